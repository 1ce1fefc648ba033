"""The adversary's 5GMM, with EAP-AKA' inside it where the subscriber uses that."""

from contextlib import suppress
from random import Random

from akalab.codecs import eap, fivegmm
from akalab.codecs.causes import Cause
from akalab.codecs.fiveg_identities import FiveGGuti, is_suci
from akalab.codecs.gmm import NO_KEY
from akalab.codecs.nas_security import FiveGContext
from akalab.crypto.suci import RevealError, Suci, conceal, reveal
from akalab.nodes.adversary.adapter import Adapter, Observed, Role
from akalab.nodes.adversary.eap import Eap
from akalab.nodes.adversary.nas import NULL_CIPHERING_ONLY


class FiveGmm(Adapter):
    @staticmethod
    def read(observed: Observed) -> Observed:
        match message := _decode(observed.frame.pdu):
            case fivegmm.AuthenticationRequest(eap=bytes(packet)):
                return _read_eap(observed, packet)
            case fivegmm.AuthenticationResponse(eap=bytes(packet)):
                return _read_eap(observed, packet)
            case fivegmm.AuthenticationRequest(rand=bytes(rand), autn=bytes(autn)):
                return observed._replace(role=Role.CHALLENGE, rand=rand, autn=autn)
            case fivegmm.AuthenticationResponse():
                return observed._replace(role=Role.RESPONSE, res=message.res or b"")
            case fivegmm.AuthenticationFailure():
                auts = message.auts or b""
                return observed._replace(role=Role.FAILURE, cause=message.cause, auts=auts)
            case fivegmm.SecurityModeReject():
                return observed._replace(role=Role.FAILURE, cause=message.cause)
            case fivegmm.RegistrationRequest() | fivegmm.IdentityResponse():
                if is_suci(suci := message.identity):
                    return observed._replace(suci=suci, imsi=_imsi_in(suci))
            case fivegmm.SecurityModeCommand():
                return observed._replace(role=Role.ACCEPT, starts_security=True, ksi=message.ksi)
            case fivegmm.RegistrationAccept():
                return observed._replace(role=Role.ACCEPT, temporary_identity=message.guti)
            case fivegmm.RegistrationReject() | fivegmm.ServiceReject():
                return observed._replace(role=Role.REJECT, cause=message.cause)
            case fivegmm.AuthenticationReject():
                return observed._replace(role=Role.REJECT)
        return observed

    def identity(self, imsi: str | None, suci: str | None) -> str | None:
        return suci or imsi

    def attach(self, imsi: str) -> bytes:
        """`imsi` may be a SUCI. An IMSI goes under the null scheme, which needs no key."""
        suci = imsi if is_suci(imsi) else str(conceal(imsi, None, Random()))
        return fivegmm.RegistrationRequest(identity=suci, capability=fivegmm.UE_CAPABILITY).encode()

    def response(self, challenge: Observed, res: bytes, genuine: Observed) -> bytes:
        request = _eap_in(challenge)
        packet = _eap_in(genuine)
        answer = packet and eap.decode(packet)
        if not (request and isinstance(answer, eap.AkaChallengeResponse)):
            return fivegmm.AuthenticationResponse(res=res).encode()
        answer.identifier = request[1]
        answer.res = res
        return fivegmm.AuthenticationResponse(eap=answer.encode()).encode()

    def synch_failure(self, challenge: Observed, auts: bytes) -> bytes:
        if request := _eap_in(challenge):
            failure = eap.AkaSynchronizationFailure(
                identifier=request[1], method=eap.Method.AKA_PRIME, auts=auts, kdfs=(eap.KDF,)
            )
            return fivegmm.AuthenticationResponse(eap=failure.encode()).encode()
        return fivegmm.AuthenticationFailure(cause=Cause.SYNCH_FAILURE, auts=auts).encode()

    def closing_message(self, last: Observed) -> bytes | None:
        if last.role is Role.CHALLENGE or last.name == "AuthenticationRequest":
            return fivegmm.AuthenticationFailure(cause=Cause.MAC_FAILURE).encode()
        if last.starts_security:
            return fivegmm.SecurityModeReject(cause=Cause.SECURITY_MODE_REJECTED).encode()
        return None

    def detach_request(self, imsi: str | None, temporary_identity: object) -> bytes | None:
        if isinstance(temporary_identity, FiveGGuti):
            return fivegmm.DeregistrationRequest(identity=temporary_identity).encode()
        return None

    def without_ciphering(self, request: bytes) -> bytes:
        message = _decode(request)
        if not (isinstance(message, fivegmm.RegistrationRequest) and message.capability):
            return request
        message.capability = bytes([NULL_CIPHERING_ONLY]) + message.capability[1:]
        message.container = None
        return message.encode()

    @staticmethod
    def unprotected(pdu: bytes) -> bytes:
        return FiveGContext.plain_part(pdu)

    def avoiding_ksi(self, challenge: bytes, in_use: int) -> bytes:
        message = _decode(challenge)
        if isinstance(message, fivegmm.AuthenticationRequest) and message.ksi == in_use:
            message.ksi = (in_use + 1) % NO_KEY
            return message.encode()
        return challenge

    def challenge(self, rand: bytes, autn: bytes, key: bytes = b"", imsi: str = "") -> bytes:
        return fivegmm.AuthenticationRequest(rand=rand, autn=autn.ljust(16, b"\0")).encode()

    def identity_request(self) -> bytes:
        return fivegmm.IdentityRequest().encode()

    def authentication_reject(self) -> bytes:
        return fivegmm.AuthenticationReject().encode()

    def attach_reject(self, cause: int) -> bytes:
        return fivegmm.RegistrationReject(cause=cause).encode()

    def network_detach(self) -> bytes:
        return fivegmm.NetworkDeregistrationRequest().encode()


def _decode(pdu: bytes) -> object:
    return FiveGContext.decode(FiveGContext.plain_part(pdu))


def _eap_in(observed: Observed) -> bytes | None:
    packet: bytes | None = getattr(_decode(observed.frame.pdu), "eap", None)
    return packet


def _read_eap(observed: Observed, packet: bytes) -> Observed:
    inner = Eap.read(observed._replace(frame=observed.frame.with_pdu(packet)))
    return inner._replace(frame=observed.frame)


def _imsi_in(suci: str) -> str | None:
    """Only the null scheme gives it away."""
    with suppress(RevealError):
        return reveal(Suci.from_string(suci))
    return None
