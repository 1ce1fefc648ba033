"""The MME: EPS AKA and the security mode command over EMM, with vectors from S6a."""

from akalab.codecs import emm, esm, gmm, nas_security
from akalab.codecs.access_stratum import ContextSetup
from akalab.codecs.causes import Cause
from akalab.codecs.elements import Message
from akalab.codecs.frame import Frame, Protocol
from akalab.codecs.identities import Guti, TrackingArea
from akalab.codecs.nas_security import EIA2, SecurityContext, ServiceRequest, hash_mme
from akalab.codecs.values import DecodeError, IntegrityError
from akalab.nodes.node import Host, Purpose
from akalab.nodes.serving.config import ServingConfig
from akalab.nodes.serving.home_s6a import S6aLink
from akalab.nodes.serving.procedure import Awaiting
from akalab.nodes.serving.protected import (
    NETWORK_NAME,
    NasSecurity,
    ProtectedNode,
    ProtectedProcedure,
)
from akalab.nodes.serving.visitors import Visitor

# 4.4.4.3: all that the MME takes without a MAC, until the connection is secure
UNPROTECTED = frozenset(
    (
        emm.AttachRequest,
        emm.IdentityResponse,
        emm.AuthenticationResponse,
        emm.AuthenticationFailure,
        emm.SecurityModeReject,
        emm.DetachRequest,
        emm.DetachAccept,
        emm.TrackingAreaUpdateRequest,
    )
)

_REJECTS: dict[Purpose, type[emm.AttachReject | emm.TrackingAreaUpdateReject | emm.ServiceReject]]
_REJECTS = {
    Purpose.ATTACH: emm.AttachReject,
    Purpose.UPDATE: emm.TrackingAreaUpdateReject,
    Purpose.SERVICE: emm.ServiceReject,
}
_MME_CODE = 1
_UE_POOL = b"\x0a\x2d"  # 10.45.0.0/16. No packet is ever sent to such an address.
_INFORMATION = emm.Information(full_name=NETWORK_NAME, time_zone=0)


class EmmProcedure(ProtectedProcedure):
    protocol = Protocol.EMM
    node: "Mme"
    pdn_request = b""  # of an attach

    def send_identity_request(self) -> None:
        self.send_nas(emm.IdentityRequest())

    def send_challenge(self) -> None:
        rand, autn = self.vector.rand, self.vector.autn
        self.send_nas(emm.AuthenticationRequest(ksi=self.ksi, rand=rand, autn=autn))

    def security_mode_command(self, context: SecurityContext, capability: bytes) -> Message:
        command = emm.SecurityModeCommand(
            eia=EIA2, eea=context.eea, ksi=self.ksi, replayed_capability=capability[:4]
        )
        if self.purpose is not Purpose.SERVICE and self.security is None:
            command.imeisv_request = 1
            command.hash_mme = hash_mme(self.request.pdu)
        return command

    def on_replayed_request(self, pdu: bytes) -> None:
        """The request was altered on its way, and this is what the UE sent (5.4.3.4)."""
        request = emm.EMM.decode(pdu)
        if isinstance(request, emm.AttachRequest):
            self.pdn_request = request.esm

    def _admit(self) -> None:
        if self.purpose is Purpose.ATTACH and self._pdn_transaction() is None:
            self.reject(Cause.PROTOCOL_ERROR)  # there is no attach without a PDN connection
        else:
            super()._admit()

    def send_accept(self) -> None:
        if self.purpose is Purpose.SERVICE:
            self._set_up_context()
            return
        area = self.node.area
        tmsi = self.visitor.tmsi or 0
        guti = Guti(area.plmn, area.code, _MME_CODE, tmsi) if tmsi else None
        tai = TrackingArea(area.plmn, area.code)
        if self.purpose is Purpose.ATTACH:
            address = _UE_POOL + tmsi.to_bytes(4)[2:]
            bearer = esm.default_bearer(self._pdn_transaction() or 0, address)
            self.send_nas(emm.AttachAccept(tai=tai, esm=bearer, guti=guti))
        else:
            self.send_nas(emm.TrackingAreaUpdateAccept(tai=tai, guti=guti))

    def on_complete(self) -> None:
        if self.awaiting is Awaiting.COMPLETE and self.purpose is Purpose.ATTACH and self.security:
            self.send_nas(_INFORMATION)
        super().on_complete()

    def send_reject(self, cause: int) -> None:
        self.send_nas(_REJECTS[self.purpose](cause=cause))

    def send_authentication_reject(self) -> None:
        self.send_nas(emm.AuthenticationReject())

    def send_detach_request(self, cause: int | None) -> None:
        self.send_nas(emm.DetachRequest(detach_type=gmm.REATTACH_NOT_REQUIRED, cause=cause))

    def _set_up_context(self) -> None:
        """K_eNB derives from the COUNT of the Security Mode Complete (TS 33.401 7.2.6.2)."""
        assert self.security
        context = self.security.context
        setup = ContextSetup.under(context.radio_key(context.received - 1))
        self.send(setup.encode(), Protocol.ACCESS_STRATUM)

    def _pdn_transaction(self) -> int | None:
        """The PTI of the attach's PDN Connectivity Request, if it has one."""
        try:
            _, pti, request = esm.decode(self.pdn_request)
        except DecodeError:
            return None
        return pti if isinstance(request, esm.PdnConnectivityRequest) else None


class Mme(ProtectedNode[EmmProcedure]):
    procedure_type = EmmProcedure
    context_type = SecurityContext
    usual_capability = emm.UE_CAPABILITY
    unprotected = UNPROTECTED
    initial = frozenset(
        (
            emm.AttachRequest,
            emm.TrackingAreaUpdateRequest,
            emm.ExtendedServiceRequest,
            emm.DetachRequest,
        )
    )

    def __init__(self, host: Host, config: ServingConfig) -> None:
        super().__init__(host, config, S6aLink(host, config.area, config.home_realm))

    def handle_radio(self, frame: Frame, running: EmmProcedure | None) -> None:
        if request := nas_security.service_request_in(frame.pdu):
            self._on_service_request(frame, request, running)
        else:
            super().handle_radio(frame, running)

    def may_be_unverified(self, message: Message, has_mac: bool) -> bool:
        if isinstance(message, emm.AttachComplete | emm.TrackingAreaUpdateComplete):
            return not self.config.authenticate_on_entry  # Wu and Lin's model
        if isinstance(message, emm.ExtendedServiceRequest):  # a wrong MAC draws a reject (4.4.4.3)
            return has_mac or not self.config.authenticate_on_entry
        if isinstance(message, emm.DetachRequest) and has_mac:
            return not self.knows_key_of(message)  # a wrong MAC detaches no one (4.4.4.3)
        return super().may_be_unverified(message, has_mac)

    def dispatch(
        self,
        frame: Frame,
        message: Message,
        running: EmmProcedure | None,
        security: NasSecurity | None,
    ) -> None:
        match message:
            case emm.AuthenticationResponse() if running:
                running.on_response(message.res)
            case emm.AttachRequest() | emm.TrackingAreaUpdateRequest():
                self._on_registration(frame, message, security)
            case emm.ExtendedServiceRequest():
                allowed = security or not self.config.authenticate_on_entry
                self._begin_service(frame, message.m_tmsi if allowed else None, security)
            case emm.IdentityResponse() if running:
                running.on_identity(message.identity)
            case emm.AuthenticationFailure() if running:
                running.on_failure(message.cause, message.auts)
            case emm.SecurityModeReject() if running:
                running.on_security_mode_reject()
            case emm.AttachComplete() | emm.TrackingAreaUpdateComplete() if running:
                running.on_complete()
            case emm.DetachRequest() if message.identity:
                self._on_detach_request(frame, message, security)
            case emm.DetachAccept() if running:
                running.on_detach_accept()

    def dispatch_pending(self, frame: Frame, message: Message, running: EmmProcedure) -> None:
        if isinstance(message, emm.SecurityModeComplete):
            if message.replayed_message:
                running.on_replayed_request(message.replayed_message)
            running.on_security_mode_complete(frame)

    def sender_of(self, message: Message) -> Visitor[NasSecurity] | None:
        match message:
            case emm.AttachRequest() | emm.DetachRequest():
                return self.visitors.find(self._usable(message.identity))
            case emm.TrackingAreaUpdateRequest():
                return self.visitors.find(self._usable(message.old_guti))
            case emm.ExtendedServiceRequest():
                return self.visitors.find(message.m_tmsi)
        return None

    def status(self, cause: int) -> Message:
        return emm.Status(cause=cause)

    def _on_registration(
        self,
        frame: Frame,
        request: emm.AttachRequest | emm.TrackingAreaUpdateRequest,
        security: NasSecurity | None,
    ) -> None:
        if isinstance(request, emm.AttachRequest):
            procedure = EmmProcedure(self, frame, Purpose.ATTACH)
            procedure.pdn_request = request.esm
            identity = request.identity
        else:
            procedure = EmmProcedure(self, frame, Purpose.UPDATE)
            identity = request.old_guti
        procedure.security = security
        procedure.capability = request.capability
        procedure.offered_ksi = request.ksi
        self.begin(procedure, self._usable(identity))

    def _on_service_request(
        self, frame: Frame, request: ServiceRequest, running: EmmProcedure | None
    ) -> None:
        """This request names no one: the S-TMSI travels below NAS, which the channel stands for."""
        visitor = self.visitors.by_connection.get((frame.source, frame.channel))
        security = visitor.security if visitor else None
        if visitor and security and security.context.verifies(request):
            security.secure(frame)
            self._begin_service(frame, visitor.tmsi, security)
        elif running and running.pending and running.pending.verifies(request):
            return  # its Security Mode Complete was lost, and T3460 will ask again
        elif security and security.covers(frame):
            raise IntegrityError("the Service Request fails its integrity check")
        else:
            self._begin_service(frame, None, None)

    def _begin_service(
        self, frame: Frame, tmsi: str | int | None, security: NasSecurity | None
    ) -> None:
        procedure = EmmProcedure(self, frame, Purpose.SERVICE)
        procedure.security = security
        if tmsi is None:  # the UE's context, and any procedure of its, stay as they are (4.4.4.3)
            procedure.send_reject(Cause.IDENTITY_NOT_DERIVED)
            return
        if security:
            procedure.offered_ksi = security.context.ksi
        self.begin(procedure, tmsi)

    def _on_detach_request(
        self, frame: Frame, request: emm.DetachRequest, security: NasSecurity | None
    ) -> None:
        accept = None if request.detach_type & gmm.SWITCH_OFF else emm.DetachAccept()
        if request.detach_type & 7 != gmm.IMSI_DETACH_BY_UE:
            self.on_detach_request(frame, request, security, accept)
        elif accept:  # it stays attached for EPS services
            self.send_nas(frame, accept, security)

    def _usable(self, identity: str | Guti | None) -> str | int | None:
        if not isinstance(identity, Guti):
            return identity
        ours = identity[:3] == (self.area.plmn, self.area.code, _MME_CODE)
        return identity.m_tmsi if ours else None
