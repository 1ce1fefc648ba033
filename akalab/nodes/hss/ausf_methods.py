"""The AUSF's part in the two methods of primary authentication (TS 33.501 6.1.3)."""

import hmac

from akalab.codecs import eap, eap_security, sbi
from akalab.codecs.values import DecodeError
from akalab.crypto import fiveg
from akalab.crypto.eap import fiveg_keys


class FiveGAka:
    """6.1.3.2. The serving network gets only a hash of XRES*."""

    auth_type = sbi.FIVEG_AKA

    def __init__(self, rand: bytes, autn: bytes, xres_star: bytes, k_ausf: bytes) -> None:
        self._rand = rand
        self._autn = autn
        self._xres_star = xres_star
        self.k_ausf = k_ausf

    def challenge(self, authority: str, context: str) -> sbi.Response:
        return sbi.AuthenticateResponse(
            authority=authority,
            context=context,
            rand=self._rand,
            autn=self._autn,
            hxres_star=fiveg.hres_star(self._rand, self._xres_star),
        )

    def accepts(self, res_star: bytes | None) -> bool:
        return hmac.compare_digest(res_star or b"", self._xres_star)

    def result(self, imsi: str | None, k_seaf: bytes | None) -> sbi.Response:
        result = sbi.SUCCESS if k_seaf else sbi.FAILURE
        return sbi.ConfirmationResponse(result=result, imsi=imsi, k_seaf=k_seaf)


class EapAkaPrime:
    """6.1.3.1: one challenge of the EAP server. The keys' identity is the SUPI (RFC 9048 5.3.1)."""

    auth_type = sbi.EAP_AKA_PRIME

    def __init__(
        self, vector: sbi.GenerateAuthDataResponse, imsi: str, network_name: str, identifier: int
    ) -> None:
        if not (vector.xres and vector.ck_prime and vector.ik_prime):
            raise DecodeError("the vector lacks xres, ckPrime or ikPrime")
        self._k_aut, self.k_ausf = fiveg_keys(imsi.encode(), vector.ck_prime, vector.ik_prime)
        self._xres = vector.xres
        self.rand = vector.rand
        self.identifier = identifier
        challenge = eap.AkaChallenge(
            identifier=identifier,
            method=eap.Method.AKA_PRIME,
            rand=vector.rand,
            autn=vector.autn,
            kdfs=(eap.KDF,),
            network_name=network_name.encode(),
            mac=eap.NO_MAC,
        )
        self._request = eap_security.signed(challenge, self._k_aut)

    def challenge(self, authority: str, context: str) -> sbi.Response:
        return sbi.EapAuthenticateResponse(authority=authority, context=context, eap=self._request)

    def further_challenge(self, authority: str, context: str) -> sbi.Response:
        return sbi.EapSessionResponse(authority=authority, context=context, eap=self._request)

    def awaits(self, pdu: bytes) -> bool:
        return pdu[:2] == bytes((eap.RESPONSE, self.identifier))

    def accepts(self, pdu: bytes) -> bool:
        packet = _packet(pdu)
        return (
            isinstance(packet, eap.AkaChallengeResponse)
            and eap_security.authentic(pdu, self._k_aut)
            and not packet.checkcode  # there was no identity round
            and hmac.compare_digest(packet.res, self._xres)
        )

    def auts_in(self, pdu: bytes) -> bytes | None:
        packet = _packet(pdu)
        if isinstance(packet, eap.AkaSynchronizationFailure) and packet.kdfs in ((), (eap.KDF,)):
            return packet.auts
        return None

    def result(self, imsi: str | None, k_seaf: bytes | None) -> sbi.Response:
        packet = (eap.Success if k_seaf else eap.Failure)(identifier=self.identifier)
        result = sbi.SUCCESS if k_seaf else sbi.FAILURE
        return sbi.EapSessionResponse(eap=packet.encode(), result=result, imsi=imsi, k_seaf=k_seaf)


def _packet(pdu: bytes) -> eap.AkaPacket | None:
    try:
        packet = eap.decode(pdu)
    except DecodeError:
        return None
    if isinstance(packet, eap.AkaPacket) and packet.method == eap.Method.AKA_PRIME:
        return packet
    return None
