"""A UE towards an MME (TS 24.301 5). It derives KASME and the NAS keys itself."""

from akalab.codecs import emm, esm
from akalab.codecs.access_stratum import UeIdentity
from akalab.codecs.causes import Cause
from akalab.codecs.elements import Message
from akalab.codecs.frame import Protocol
from akalab.codecs.gmm import NO_KEY
from akalab.codecs.identities import Guti, IdentityType, encode_plmn
from akalab.codecs.nas_security import Header, SecurityContext, hash_mme
from akalab.codecs.values import DecodeError
from akalab.crypto.kdf import kasme
from akalab.nodes.node import Purpose
from akalab.nodes.ue.protected import ProtectedAccess, Unprotected
from akalab.nodes.ue.usim import Refused

Accept = emm.AttachAccept | emm.TrackingAreaUpdateAccept

# 4.4.4.2: all that the UE takes without integrity protection, until the connection is secure
UNPROTECTED: Unprotected = {
    emm.IdentityRequest: lambda request: request.identity_type & 7 == IdentityType.IMSI,
    emm.AuthenticationRequest: lambda _: True,
    emm.AuthenticationReject: lambda _: True,
    emm.AttachReject: lambda reject: reject.cause != Cause.NOT_AUTHORIZED_FOR_CSG,
    emm.DetachAccept: lambda _: True,
    emm.TrackingAreaUpdateReject: lambda reject: reject.cause != Cause.NOT_AUTHORIZED_FOR_CSG,
    emm.ServiceReject: lambda reject: reject.cause != Cause.NOT_AUTHORIZED_FOR_CSG,
}
_REJECTED: dict[type[Message], Purpose] = {
    emm.AttachReject: Purpose.ATTACH,
    emm.TrackingAreaUpdateReject: Purpose.UPDATE,
    emm.ServiceReject: Purpose.SERVICE,
}


class EmmAccess(ProtectedAccess):
    __slots__ = ("_attached", "_guti", "_request")
    context_type = SecurityContext
    unprotected = UNPROTECTED

    def forget(self) -> None:
        super().forget()
        self._guti: Guti | None = None
        self._attached = False
        self._request: Message | None = None  # the open attach or update, for HashMME

    def on_detached(self) -> None:
        self._attached = False

    def request(self, purpose: Purpose) -> None:
        self.begin_request()
        guti = self._guti
        ksi = self.context.ksi if self.context else NO_KEY
        if purpose is Purpose.SERVICE and self.context:
            self._name_self_to_base_station()
            self.ue.send(Protocol.EMM, self.context.service_request())
        elif purpose is Purpose.SERVICE and not self.ue.env.authenticate_on_entry:
            self.send(emm.ExtendedServiceRequest(m_tmsi=guti.m_tmsi if guti else self.ue.imsi))
        elif purpose is Purpose.DETACH:
            self.send(emm.DetachRequest(ksi=ksi, identity=guti or self.ue.imsi))
        elif purpose is Purpose.UPDATE and guti and self._attached:
            self._request = emm.TrackingAreaUpdateRequest(
                ksi=ksi, old_guti=guti, capability=emm.UE_CAPABILITY
            )
            self.send(self._request)
        else:
            self.ue.attach_instead()
            self._request = emm.AttachRequest(ksi=ksi, identity=guti or self.ue.imsi)
            self.send(self._request)

    def may_be_plain(self, message: Message) -> bool:
        """Wu and Lin's model is the one exception: entering an area takes no authentication."""
        if isinstance(message, Accept) and not self.ue.env.authenticate_on_entry:
            return not self.secured
        return super().may_be_plain(message)

    def dispatch(self, message: Message, protected: bool) -> None:
        ue = self.ue
        match message:
            case emm.AuthenticationRequest():
                self._answer(message)
            case emm.AttachAccept() | emm.TrackingAreaUpdateAccept():
                self._on_accept(message, protected)
            case emm.ServiceAccept():
                self._on_service_granted()
            case emm.IdentityRequest():
                identity = ue.identity(message.identity_type, self._guti and self._guti.m_tmsi)
                self.send(emm.IdentityResponse(identity=identity))
            case emm.AttachReject() | emm.TrackingAreaUpdateReject() | emm.ServiceReject():
                if ue.awaits(_REJECTED[type(message)]):
                    ue.rejected(message.cause, message.t3346, protected)
            case emm.AuthenticationReject():
                ue.authentication_rejected()
            case emm.GutiReallocationCommand():
                self._guti = message.guti
                self.send(emm.GutiReallocationComplete())
                self._name_self_to_base_station()
            case emm.DetachRequest():
                self.send(emm.DetachAccept())
                ue.detached_by_network(message.detach_type, message.cause)
            case emm.DetachAccept():
                ue.detached()

    def on_security_mode_command(self, command: Message, pdu: bytes) -> None:
        if not isinstance(command, emm.SecurityModeCommand):
            return
        same = command.replayed_capability == emm.UE_CAPABILITY
        if cause := self.accept_security_mode(pdu, command.ksi, command.eia, command.eea, same):
            self.send(emm.SecurityModeReject(cause=cause))
            self.security_mode_refused(cause)
            return
        complete = emm.SecurityModeComplete()
        if command.imeisv_request == 1:
            complete.imeisv = self.ue.imeisv
        if command.hash_mme and self._request:
            request = self._request.encode()
            if hash_mme(request) != command.hash_mme:  # it was altered on its way (5.4.3.3)
                complete.replayed_message = request
        self.send(complete, Header.NEW_CONTEXT_CIPHERED)

    def on_context_setup(self) -> None:
        self._on_service_granted()

    def send_status(self, cause: int) -> None:
        self.send(emm.Status(cause=cause))

    def _name_self_to_base_station(self) -> None:
        """Also when the GUTI is new, so that a Service Request forged in our name is placed too."""
        if self.ue.area.external and self._guti:
            self.ue.send(Protocol.ACCESS_STRATUM, UeIdentity(s_tmsi=self._guti.s_tmsi).encode())

    def _answer(self, challenge: emm.AuthenticationRequest) -> None:
        result = self.ue.challenges.check(challenge.rand, challenge.autn, separated=True)
        if isinstance(result, Refused):
            self.send(emm.AuthenticationFailure(cause=result.cause, auts=result.auts))
            return
        plmn = encode_plmn(self.ue.area.plmn)
        self.new_key = challenge.ksi & 7, kasme(result.ck, result.ik, plmn, challenge.autn)
        self.send(emm.AuthenticationResponse(res=result.res))

    def _on_service_granted(self) -> None:
        if self.context and self.expects(Purpose.SERVICE):
            self.ue.accepted(self.context.key)

    def _on_accept(self, accept: Accept, protected: bool) -> None:
        attempt = self.ue.attempt
        if not protected and attempt and attempt.purpose is not Purpose.SERVICE:
            self.context = None
            self.new_key = None
        complete = _complete(accept)
        if self.expects(Purpose.ATTACH):
            self._guti = accept.guti or self._guti
            self._attached = True
            self._request = None
            if accept.guti or isinstance(accept, emm.AttachAccept):  # 5.5.3.2.4
                self.send(complete)
                self._name_self_to_base_station()
            self.ue.accepted(self.context.key if self.context else b"")
        elif accept.guti == self._guti:  # our acknowledgement was lost
            self.send(complete)


def _complete(accept: Accept) -> Message:
    if isinstance(accept, emm.TrackingAreaUpdateAccept):
        return emm.TrackingAreaUpdateComplete()
    bearer, _, request = esm.decode(accept.esm)
    if not isinstance(request, esm.ActivateDefaultBearerRequest):
        raise DecodeError("the Attach Accept activates no default bearer")
    return emm.AttachComplete(esm=esm.bearer_accept(bearer))
