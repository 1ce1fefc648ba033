"""A UE towards an AMF (TS 24.501 5), with both methods of authentication."""

from akalab.codecs import eap, fivegmm
from akalab.codecs.causes import Cause
from akalab.codecs.elements import Message
from akalab.codecs.fiveg_identities import FiveGGuti, STmsi
from akalab.codecs.gmm import NO_KEY, REATTACH_NOT_REQUIRED, REATTACH_REQUIRED
from akalab.codecs.identities import NO_IDENTITY, IdentityType
from akalab.codecs.nas_security import FiveGContext, Header
from akalab.codecs.values import DecodeError
from akalab.crypto import fiveg
from akalab.crypto.eap import Keys, fiveg_keys
from akalab.crypto.nas import UPLINK
from akalab.crypto.suci import conceal
from akalab.nodes.node import SECOND, Purpose
from akalab.nodes.ue.eap import EapAccess
from akalab.nodes.ue.protected import ProtectedAccess, Unprotected
from akalab.nodes.ue.states import Bar, Reaction, State
from akalab.nodes.ue.usim import Refused

T3519 = 60 * SECOND  # the same SUCI is sent again
T3520 = 15 * SECOND  # for a better challenge, after any refusal

_NEVER_PLAIN = (Cause.NOT_AUTHORIZED_FOR_CAG, Cause.NOT_ALLOWED_AT_THIS_LOCATION)
# 4.4.4.2: all that the UE takes without integrity protection, until the connection is secure
UNPROTECTED: Unprotected = {
    fivegmm.IdentityRequest: lambda request: request.identity_type & 7 == fivegmm.SUCI_WANTED,
    fivegmm.AuthenticationRequest: lambda _: True,
    fivegmm.AuthenticationResult: lambda _: True,
    fivegmm.AuthenticationReject: lambda _: True,
    fivegmm.RegistrationReject: lambda reject: reject.cause not in _NEVER_PLAIN,
    fivegmm.DeregistrationAccept: lambda _: True,
    fivegmm.ServiceReject: lambda reject: reject.cause not in _NEVER_PLAIN,
}
# 5.5.1.2.5. 5GMM lacks some of EMM's causes.
_REACTIONS: dict[int, Reaction | None] = {
    Cause.N1_MODE_NOT_ALLOWED: Reaction(State.LIMITED_SERVICE, bars=Bar.AREA),
    Cause.SERVING_NETWORK_NOT_AUTHORIZED: Reaction(State.PLMN_SEARCH, bars=Bar.PLMN),
    Cause.SERVICES_NOT_ALLOWED: None,
    Cause.NOT_ALLOWED_IN_PLMN: None,
    Cause.SERVICE_OPTION_NOT_AUTHORIZED: None,
    Cause.NO_BEARER_ACTIVATED: None,
    Cause.SEVERE_NETWORK_FAILURE: None,
}


class EapPeer(EapAccess):
    """EAP-AKA' inside NAS (TS 33.501 6.1.3.1). Its `msk` holds K_AUSF, which is in the EMSK."""

    __slots__ = ()

    @property
    def method(self) -> eap.Method:
        return eap.Method.AKA_PRIME

    @property
    def identity(self) -> bytes:
        return self.ue.imsi.encode()  # Annex F.3

    @property
    def network_name(self) -> bytes:
        return fiveg.serving_network_name(self.ue.area.plmn)

    def derive_keys(self, ck: bytes, ik: bytes) -> Keys:
        k_aut, k_ausf = fiveg_keys(self.identity, ck, ik)
        return Keys(k_aut, msk=k_ausf)


class FiveGmmAccess(ProtectedAccess):
    __slots__ = ("_guti", "_registered", "_request", "_suci")
    context_type = FiveGContext
    unprotected = UNPROTECTED
    mac_failure_wait = T3520
    own_reactions = _REACTIONS

    def forget(self) -> None:
        super().forget()
        self._guti: FiveGGuti | None = None
        self._registered = False
        self._suci: tuple[str, int] | None = None  # and when T3519 expires
        self._request: Message | None = None  # the open one, whole

    def on_detached(self) -> None:
        self._registered = False

    # Requests

    def request(self, purpose: Purpose) -> None:
        self.begin_request()
        guti = self._guti
        ksi = self.context.ksi if self.context else NO_KEY
        if purpose is Purpose.SERVICE and guti:
            self._request = fivegmm.ServiceRequest(ksi=ksi, identity=guti.short)
            self.send(self._request)
        elif purpose is Purpose.DETACH:
            self.send(fivegmm.DeregistrationRequest(ksi=ksi, identity=guti or self._own_suci()))
        elif purpose is Purpose.UPDATE and guti and self._registered:
            self._register(fivegmm.MOBILITY, ksi)
        else:
            self.ue.attach_instead()
            self._register(fivegmm.INITIAL, ksi)

    def _register(self, registration_type: int, ksi: int) -> None:
        """4.4.6: the whole message goes ciphered, in this one or in the Security Mode Complete."""
        clear = fivegmm.RegistrationRequest(
            registration_type=registration_type,
            ksi=ksi,
            identity=self._guti or self._own_suci(),
            capability=fivegmm.UE_CAPABILITY,
        )
        self._request = clear.whole()
        if context := self.context:
            whole = self._request.encode()
            clear.container = context.cipher(whole, Header.CIPHERED, context.sent, UPLINK)
        self.send(clear)

    def _own_suci(self) -> str:
        """A fresh one, unless T3519 is running (5.4.3.3)."""
        ue = self.ue
        host = ue.env.host
        if self._suci is None or host.now >= self._suci[1]:
            suci = conceal(ue.imsi, ue.usim.home_key, host.random, mnc_digits=ue.usim.mnc_digits)
            self._suci = str(suci), host.now + T3519
        return self._suci[0]

    # The network's messages

    def dispatch(self, message: Message, protected: bool) -> None:
        ue = self.ue
        match message:
            case fivegmm.AuthenticationRequest():
                self._answer(message)
            case fivegmm.RegistrationAccept():
                self._on_accept(message)
            case fivegmm.ServiceAccept() if self.context and self.expects(Purpose.SERVICE):
                ue.accepted(self.context.key)
            case fivegmm.IdentityRequest():
                self.send(fivegmm.IdentityResponse(identity=self._identity(message.identity_type)))
            case fivegmm.RegistrationReject() | fivegmm.ServiceReject():
                self._on_reject(message, protected)
            case fivegmm.AuthenticationReject():
                ue.authentication_rejected()
                if not protected:
                    ue.start_t3247()
            case fivegmm.ConfigurationUpdateCommand():
                self._guti = message.guti or self._guti
                if (message.indication or 0) & 1:
                    self.send(fivegmm.ConfigurationUpdateComplete())
            case fivegmm.NetworkDeregistrationRequest():
                self.send(fivegmm.NetworkDeregistrationAccept())
                again = message.deregistration_type & fivegmm.REREGISTER
                kind = REATTACH_REQUIRED if again else REATTACH_NOT_REQUIRED
                ue.detached_by_network(kind, message.cause)
            case fivegmm.DeregistrationAccept():
                ue.detached()

    def on_security_mode_command(self, command: Message, pdu: bytes) -> None:
        if not isinstance(command, fivegmm.SecurityModeCommand):
            return
        same = command.replayed_capability == fivegmm.UE_CAPABILITY
        if cause := self.accept_security_mode(pdu, command.ksi, command.nia, command.nea, same):
            self.send(fivegmm.SecurityModeReject(cause=cause))
            self.security_mode_refused(cause)
            return
        complete = fivegmm.SecurityModeComplete()
        if command.imeisv_request == 1:
            complete.imeisv = self.ue.imeisv
        wanted = (command.additional_information or 0) & fivegmm.RINMR
        request = self._request
        if request and (wanted or getattr(request, "ksi", None) == NO_KEY):  # 5.4.2.3
            complete.replayed_message = request.encode()
        self.send(complete, Header.NEW_CONTEXT_CIPHERED)

    def send_status(self, cause: int) -> None:
        self.send(fivegmm.Status(cause=cause))

    def _identity(self, kind: int) -> str | FiveGGuti | STmsi:
        match kind & 7:
            case fivegmm.GUTI_WANTED:
                return self._guti or NO_IDENTITY
            case fivegmm.S_TMSI_WANTED:
                return self._guti.short if self._guti else NO_IDENTITY
            case fivegmm.IMEI_WANTED:
                return self.ue.equipment_identity(IdentityType.IMEI)
            case fivegmm.IMEISV_WANTED:
                return self.ue.imeisv
        return self._own_suci()

    def _on_accept(self, accept: fivegmm.RegistrationAccept) -> None:
        if self.context and self.expects(Purpose.ATTACH):
            self._guti = accept.guti or self._guti
            self._registered = True
            self._suci = None
            if accept.guti:  # 5.5.1.2.4
                self.send(fivegmm.RegistrationComplete())
            self.ue.accepted(self.context.key)
        elif accept.guti == self._guti:  # our acknowledgement was lost
            self.send(fivegmm.RegistrationComplete())

    def _on_reject(
        self, reject: fivegmm.RegistrationReject | fivegmm.ServiceReject, protected: bool
    ) -> None:
        ue = self.ue
        if ue.attempt and ue.awaits(Purpose.SERVICE) == isinstance(reject, fivegmm.ServiceReject):
            ue.rejected(reject.cause, reject.t3346, protected)
            if not protected:
                ue.start_t3247()

    # Authentication

    def _answer(self, challenge: fivegmm.AuthenticationRequest) -> None:
        if self.context and challenge.ksi & 7 == self.context.ksi:  # 5.4.1.3.7 e
            self.ue.challenges.refuse(challenge.rand or b"", Cause.NGKSI_ALREADY_IN_USE)
            self.send(fivegmm.AuthenticationFailure(cause=Cause.NGKSI_ALREADY_IN_USE))
        elif challenge.eap:
            self._answer_eap(challenge, eap.unpadded(challenge.eap))
        elif challenge.rand and challenge.autn:
            self._answer_5g_aka(challenge, challenge.rand, challenge.autn)
        else:
            raise DecodeError("the Authentication Request holds no challenge")

    def _answer_5g_aka(
        self, challenge: fivegmm.AuthenticationRequest, rand: bytes, autn: bytes
    ) -> None:
        result = self.ue.challenges.check(rand, autn, separated=True)
        if isinstance(result, Refused):
            self.send(fivegmm.AuthenticationFailure(cause=result.cause, auts=result.auts))
            return
        name = fiveg.serving_network_name(self.ue.area.plmn)
        self._derive(challenge, fiveg.k_ausf(result.ck, result.ik, name, autn))
        res = fiveg.res_star(result.ck, result.ik, name, rand, result.res)
        self.send(fivegmm.AuthenticationResponse(res=res))

    def _answer_eap(self, challenge: fivegmm.AuthenticationRequest, request: bytes) -> None:
        if eap.type_of(request) in (eap.IdentityRequest, eap.AkaIdentityRequest):
            raise DecodeError("EAP may not ask for the identity, which would be the SUPI")
        peer = EapPeer(self.ue)
        response = peer.respond(request)
        if peer.keys:
            self._derive(challenge, peer.keys.msk)
        self.send(fivegmm.AuthenticationResponse(eap=response))

    def _derive(self, challenge: fivegmm.AuthenticationRequest, k_ausf: bytes) -> None:
        """ABBA enters K_AMF, so the security mode command fails if it was altered."""
        k_seaf = fiveg.k_seaf(k_ausf, fiveg.serving_network_name(self.ue.area.plmn))
        self.new_key = challenge.ksi & 7, fiveg.k_amf(k_seaf, self.ue.imsi, challenge.abba)
