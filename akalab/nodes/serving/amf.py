"""The AMF with its SEAF: 5GMM, and authentication through the AUSF (TS 33.501 6.1.3).

It holds no vectors. It learns the SUPI and gets a key only once the home network has seen the
UE's response.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from akalab.codecs import eap, fivegmm
from akalab.codecs.causes import Cause
from akalab.codecs.elements import Message
from akalab.codecs.fiveg_identities import FiveGGuti, STmsi, is_suci
from akalab.codecs.frame import Frame, Protocol
from akalab.codecs.identities import TrackingArea
from akalab.codecs.nas_security import EIA2, FiveGContext, SecurityContext
from akalab.codecs.values import DecodeError
from akalab.crypto import fiveg
from akalab.nodes.counts import Count
from akalab.nodes.events import SynchFailureReceived
from akalab.nodes.node import Host, Purpose
from akalab.nodes.serving.config import ServingConfig
from akalab.nodes.serving.home import Resync, Vector
from akalab.nodes.serving.home_sbi import Challenge, Confirmed, Denied, SbiLink
from akalab.nodes.serving.procedure import Awaiting
from akalab.nodes.serving.protected import (
    NETWORK_NAME,
    NasSecurity,
    ProtectedNode,
    ProtectedProcedure,
)
from akalab.nodes.serving.visitors import Visitor

T = TypeVar("T")

# TS 24.501 4.4.4.3: all that the AMF takes without a MAC, until the connection is secure
UNPROTECTED = frozenset(
    (
        fivegmm.RegistrationRequest,
        fivegmm.IdentityResponse,
        fivegmm.AuthenticationResponse,
        fivegmm.AuthenticationFailure,
        fivegmm.SecurityModeReject,
        fivegmm.DeregistrationRequest,
        fivegmm.NetworkDeregistrationAccept,
    )
)

_AMF_POINTER = 0
_CONFIGURATION = fivegmm.ConfigurationUpdateCommand(full_name=NETWORK_NAME, time_zone=0)


class FiveGmmProcedure(ProtectedProcedure):
    """Until the AUSF names the subscriber, the visitor's record stands under the SUCI."""

    protocol = Protocol.FIVEGMM
    node: "Amf"
    _challenge: Challenge
    _eap_result: bytes | None = None  # EAP-Success or EAP-Failure, for the UE
    _asked = 0  # how many questions the AUSF has been asked; only the last one's answer counts
    _ksi_changes = 0

    def is_permanent(self, identity: object) -> bool:
        return is_suci(identity)

    # With the AUSF

    def request_vector(self, resync: Resync | None) -> None:
        self.node.sbi.authenticate(self.visitor.imsi, resync, self._from_ausf(self._on_challenge))

    def comparable(self, res: bytes) -> bytes:
        return fiveg.hres_star(self.vector.rand, res)

    def obtain_key(self, res: bytes) -> None:
        self._wait(Awaiting.CONFIRMATION)
        self.node.sbi.confirm(self._challenge.context, res, self._from_ausf(self._on_result))

    def on_wrong_response(self, res: bytes) -> None:
        """The home network is told of the failure too (6.1.3.2.2)."""
        if len(res) == len(self.vector.xres):
            self.node.sbi.confirm(self._challenge.context, res, lambda _: None)
        super().on_wrong_response(res)

    def on_authentication_response(self, response: fivegmm.AuthenticationResponse) -> None:
        if self.awaiting is not Awaiting.RESPONSE:
            return
        request = self._challenge.eap
        if not request:
            self.on_response(response.res or b"")
        elif response.eap and response.eap[1] == request[1]:  # else it answers an earlier one
            self._note_synch_failure(request, response.eap)
            self._wait(Awaiting.CONFIRMATION)
            then = self._from_ausf(self._on_result)
            self.node.sbi.continue_eap(self._challenge.context, response.eap, then)

    def on_failure(self, cause: int, auts: bytes | None) -> None:
        if self.awaiting is not Awaiting.RESPONSE:
            return
        if cause == Cause.NGKSI_ALREADY_IN_USE and not self._ksi_changes:  # TS 24.501 5.4.1.3.7 e
            self._ksi_changes += 1
            self.ksi = self.visitor.ksi = self._new_ksi()
            self.ask(Awaiting.RESPONSE, self.send_challenge)
        else:
            super().on_failure(cause, None if self._challenge.eap else auts)

    def _from_ausf(self, then: Callable[[T], None]) -> Callable[[T], None]:
        self._asked += 1
        asked = self._asked

        def answered(answer: T) -> None:
            if asked == self._asked and self.awaiting in (Awaiting.VECTOR, Awaiting.CONFIRMATION):
                then(answer)
            elif isinstance(answer, Challenge):
                self.node.host.counts[Count.VECTORS_DISCARDED] += 1

        return answered

    def _on_challenge(self, challenge: Challenge | int) -> None:
        if isinstance(challenge, int):
            self.reject(challenge)
            return
        self._challenge = challenge
        self.node.host.counts[Count.VECTORS_USED] += 1
        self._on_vector(Vector(challenge.rand, challenge.hxres_star, challenge.autn, key=b""))

    def _on_result(self, result: Confirmed | Denied | Challenge | int) -> None:
        if isinstance(result, Challenge | int):
            self._on_challenge(result)
            return
        self._eap_result = result.eap or None
        if isinstance(result, Denied):
            self.node.host.counts[Count.RES_FAILURES] += 1
            self._check_identity()
            return
        self.hold_visitor(result.imsi)
        self.visitor.ksi = self.ksi
        self.secure(fiveg.k_amf(result.k_seaf, result.imsi, fivegmm.ABBA))

    def _note_synch_failure(self, request: bytes, response: bytes) -> None:
        if eap.type_of(response) is eap.AkaSynchronizationFailure:
            with suppress(DecodeError):
                if isinstance(challenge := eap.decode(request), eap.AkaChallenge):
                    event = SynchFailureReceived(self.visitor.imsi, challenge.rand.hex())
                    self.node.host.emit(event)

    # With the UE

    def send_identity_request(self) -> None:
        self.send_nas(fivegmm.IdentityRequest())

    def send_challenge(self) -> None:
        challenge = self._challenge
        if challenge.eap:
            request = fivegmm.AuthenticationRequest(ksi=self.ksi, eap=challenge.eap)
        else:
            rand, autn = challenge.rand, challenge.autn
            request = fivegmm.AuthenticationRequest(ksi=self.ksi, rand=rand, autn=autn)
        self.send_nas(request)

    def security_mode_command(self, context: SecurityContext, capability: bytes) -> Message:
        command = fivegmm.SecurityModeCommand(
            nia=EIA2, nea=context.eea, ksi=self.ksi, replayed_capability=capability
        )
        if self.security is None:  # the request had no MAC that we could check (TS 24.501 5.4.2.2)
            command.imeisv_request = 1
            command.additional_information = fivegmm.RINMR
        if self._eap_result:
            command.eap = self._eap_result
            command.abba = fivegmm.ABBA
        return command

    def send_accept(self) -> None:
        if self.purpose is Purpose.SERVICE:
            self.send_nas(fivegmm.ServiceAccept())
            return
        area = self.node.area
        accept = fivegmm.RegistrationAccept(
            guti=self.node.guti(self.visitor.tmsi) if self.visitor.tmsi else None,
            tai=TrackingArea(area.plmn, area.code),
            nssai=fivegmm.NSSAI,
        )
        self.send_nas(accept)

    def on_complete(self) -> None:
        if self.awaiting is Awaiting.COMPLETE and self.purpose is Purpose.ATTACH:
            self.send_nas(_CONFIGURATION)
        super().on_complete()

    def send_reject(self, cause: int) -> None:
        if self.purpose is Purpose.SERVICE:
            self.send_nas(fivegmm.ServiceReject(cause=cause))
        else:
            self.send_nas(fivegmm.RegistrationReject(cause=cause))

    def send_authentication_reject(self) -> None:
        self.send_nas(fivegmm.AuthenticationReject(eap=self._eap_result))

    def send_detach_request(self, cause: int | None) -> None:
        self.send_nas(fivegmm.NetworkDeregistrationRequest(cause=cause))


class Amf(ProtectedNode[FiveGmmProcedure]):
    procedure_type = FiveGmmProcedure
    context_type = FiveGContext
    usual_capability = fivegmm.UE_CAPABILITY
    unprotected = UNPROTECTED
    initial = frozenset(
        (fivegmm.RegistrationRequest, fivegmm.ServiceRequest, fivegmm.DeregistrationRequest)
    )

    def __init__(self, host: Host, config: ServingConfig) -> None:
        self.sbi = SbiLink(host, config.area)
        always = config._replace(authenticate_on_entry=True, reservation=0, report_visits=False)
        super().__init__(host, always, self.sbi)

    def guti(self, tmsi: int) -> FiveGGuti:
        region, amf_set = divmod(self.area.code, 1 << 10)
        return FiveGGuti(self.area.plmn, region, amf_set, _AMF_POINTER, tmsi)

    def may_be_unverified(self, message: Message, has_mac: bool) -> bool:
        if isinstance(message, fivegmm.ServiceRequest):
            return has_mac  # a wrong one draws a reject (4.4.4.3)
        if isinstance(message, fivegmm.DeregistrationRequest) and has_mac:
            return not self.knows_key_of(message)  # a wrong MAC deregisters no one (4.4.4.3)
        return super().may_be_unverified(message, has_mac)

    def dispatch(
        self,
        frame: Frame,
        message: Message,
        running: FiveGmmProcedure | None,
        security: NasSecurity | None,
    ) -> None:
        match message:
            case fivegmm.AuthenticationResponse() if running:
                running.on_authentication_response(message)
            case fivegmm.ServiceRequest():
                self._on_service_request(frame, message, security)
            case fivegmm.RegistrationRequest():
                self._on_registration_request(frame, message, security)
            case fivegmm.IdentityResponse() if running and isinstance(message.identity, str):
                running.on_identity(message.identity)
            case fivegmm.AuthenticationFailure() if running:
                running.on_failure(message.cause, message.auts)
            case fivegmm.SecurityModeReject() if running:
                running.on_security_mode_reject()
            case fivegmm.RegistrationComplete() if running:
                running.on_complete()
            case fivegmm.DeregistrationRequest():
                silent = message.deregistration_type & fivegmm.SWITCH_OFF
                accept = None if silent else fivegmm.DeregistrationAccept()
                self.on_detach_request(frame, message, security, accept)
            case fivegmm.NetworkDeregistrationAccept() if running:
                running.on_detach_accept()

    def dispatch_pending(self, frame: Frame, message: Message, running: FiveGmmProcedure) -> None:
        if not isinstance(message, fivegmm.SecurityModeComplete):
            return
        if message.replayed_message and running.purpose is not Purpose.SERVICE:
            request = fivegmm.FIVEGMM.decode(message.replayed_message)
            if isinstance(request, fivegmm.RegistrationRequest):  # this one counts (5.4.2.4)
                running.purpose = _purpose_of(request)
        running.on_security_mode_complete(frame)

    def sender_of(self, message: Message) -> Visitor[NasSecurity] | None:
        tmsi = self._usable(getattr(message, "identity", None))
        return self.visitors.find(tmsi) if isinstance(tmsi, int) else None

    def status(self, cause: int) -> Message:
        return fivegmm.Status(cause=cause)

    def _on_registration_request(
        self, frame: Frame, request: fivegmm.RegistrationRequest, security: NasSecurity | None
    ) -> None:
        request.container = None  # its ciphertext differs in each repeat of the request
        procedure = FiveGmmProcedure(self, frame.with_pdu(request.encode()), _purpose_of(request))
        procedure.security = security
        procedure.capability = request.capability
        procedure.offered_ksi = request.ksi
        self.begin(procedure, self._usable(request.identity))

    def _on_service_request(
        self, frame: Frame, request: fivegmm.ServiceRequest, security: NasSecurity | None
    ) -> None:
        running = self.procedures.get((frame.source, frame.channel))
        procedure = FiveGmmProcedure(self, frame, Purpose.SERVICE)
        procedure.security = security
        procedure.offered_ksi = request.ksi
        if security:
            self.begin(procedure, self._usable(request.identity))
        elif not (running and running.pending and running.pending.ksi == request.ksi):
            procedure.send_reject(Cause.IDENTITY_NOT_DERIVED)  # the UE's context stays (4.4.4.3)

    def _usable(self, identity: object) -> str | int | None:
        """A SUCI, or a 5G-TMSI of ours."""
        if isinstance(identity, FiveGGuti):
            return identity.tmsi if identity == self.guti(identity.tmsi) else None
        if isinstance(identity, STmsi):
            return identity.tmsi if identity == self.guti(identity.tmsi).short else None
        return identity if is_suci(identity) else None


def _purpose_of(request: fivegmm.RegistrationRequest) -> Purpose:
    return Purpose.ATTACH if request.registration_type & 7 == fivegmm.INITIAL else Purpose.UPDATE
