"""A UE towards an MSC (TS 24.008 4.3 to 4.5). From an authentication on, it is in a call."""

from akalab.codecs import mic, mm
from akalab.codecs.elements import Message
from akalab.codecs.frame import Frame, Protocol
from akalab.codecs.gmm import NO_KEY
from akalab.codecs.identities import DELETED_LAC
from akalab.crypto.conversion import c2, c3
from akalab.crypto.handover import Session
from akalab.crypto.micaua import open_lmsi
from akalab.nodes.counts import Count
from akalab.nodes.node import Purpose
from akalab.nodes.status import decode_or_report
from akalab.nodes.ue.access import Access
from akalab.nodes.ue.handover import Handover, OnEnd, Signals
from akalab.nodes.ue.ue import Ue


class MmAccess(Access):
    __slots__ = (
        "_cksn",
        "_early",
        "_lai",
        "_numbered_on",
        "_reports",
        "_sent",
        "_session",
        "_tmsi",
        "_traffic_channel",
        "handover",
        "scheme",
        "secret",
    )

    def __init__(self, ue: Ue) -> None:
        super().__init__(ue)
        self.scheme = ue.env.handover
        self._reports = 0
        self._sent = 0  # V(SD)
        self._numbered_on = 0  # the id of the connection that it counts on
        self.handover: Handover | None = None
        self.forget()

    def forget(self) -> None:
        self._tmsi: str | int | None = None
        self._lai = mm.LocationArea(self.ue.imsi[:5], DELETED_LAC)
        self._cksn = NO_KEY
        self._session: Session | None = None  # of the last challenge, whoever sent it
        self._traffic_channel: int | None = None  # from a handover until the next location update
        self._early: Frame | None = None  # an accept that came before its LMSI
        self.secret: bytes | None = None  # what it proves itself with; None without a call

    # Mobility management

    def request(self, purpose: Purpose) -> None:
        cksn = self._cksn
        identity = self._tmsi or self.ue.imsi
        if purpose is Purpose.DETACH:  # it gets no answer (4.3.4)
            self.leave()
            self._send(mm.ImsiDetachIndication(identity=identity))
            self.ue.env.host.after(0, self.ue.detached)
            return
        if self._asks_for_cm_service():
            self._send(mm.CmServiceRequest(cksn=cksn, identity=identity))
            return
        kind = mm.IMSI_ATTACH if purpose is Purpose.ATTACH else mm.NORMAL_UPDATING
        self._send(
            mm.LocationUpdatingRequest(
                updating_type=kind, cksn=cksn, old_lai=self._lai, identity=identity
            )
        )

    def handle(self, frame: Frame) -> None:
        if frame.protocol is Protocol.MIC:
            self._handle_handover(mic.MIC.decode(frame.pdu))
            return
        match message := decode_or_report(mm.MM, frame.pdu, self._send_status):
            case mm.AuthenticationRequest():
                self._answer(message)
            case mm.CmServiceAccept() | mm.LocationUpdatingAccept() if self._lacks_lmsi():
                self._early = frame
            case mm.CmServiceAccept() if self.ue.expects_accept(Purpose.SERVICE):
                self._accepted()
            case mm.LocationUpdatingAccept():
                self._complete(message)
            case mm.IdentityRequest():
                self._send(
                    mm.IdentityResponse(
                        identity=self.ue.identity(message.identity_type, self._tmsi)
                    )
                )
            case mm.CmServiceReject() if self._asks_for_cm_service():
                self.ue.cm_service_rejected(message.cause)
            case mm.LocationUpdatingReject() if not self._asks_for_cm_service():
                self.ue.rejected(message.cause)
            case mm.Abort():
                self.ue.aborted(message.cause)
            case mm.AuthenticationReject():
                self.ue.authentication_rejected()

    def _asks_for_cm_service(self) -> bool:
        """After a handover, a location update takes the place of that request."""
        return self.ue.awaits(Purpose.SERVICE) and not self._traffic_channel

    def _answer(self, challenge: mm.AuthenticationRequest) -> None:
        """Anyone's challenge is answered: GSM does not authenticate the network."""
        if self._session is None or self._session.rand != challenge.rand:
            res, ck, ik, _ = self.ue.usim.credentials.functions().f2345(challenge.rand)
            self._session = Session(challenge.rand, c2(res), c3(ck, ik))
            self._early = None
        self._cksn = challenge.cksn & 7
        self.ue.challenges.answered()
        if self.handover:
            self.handover.answered(self._session.kc)
        self._send(mm.AuthenticationResponse(res=self._session.sres))

    def _complete(self, accept: mm.LocationUpdatingAccept) -> None:
        ue = self.ue
        for_service = bool(self._traffic_channel and ue.attempt)
        if for_service or ue.expects_accept(Purpose.ATTACH):
            self._tmsi = accept.tmsi or self._tmsi
            self._lai = accept.lai
            self._traffic_channel = None
            self._send(mm.TmsiReallocationComplete())
            if ue.attempt and ue.expects_accept(ue.attempt.purpose):
                self._accepted()
        elif accept.tmsi == self._tmsi:  # our acknowledgement was lost
            self._send(mm.TmsiReallocationComplete())

    def _accepted(self) -> None:
        session = self._session if self.ue.attempt and self.ue.attempt.answered else None
        if session:
            self.secret = self.scheme.secret(session) if self.scheme else session.kc
        self.ue.accepted(session.kc if session else b"")

    def _send_status(self, cause: int) -> None:
        self._send(mm.Status(cause=cause))

    def _send(self, message: Message) -> None:
        self.send_numbered(message.encode())

    def send_numbered(self, pdu: bytes) -> None:
        """An MSC discards a message with the last one's N(SD) (TS 24.007 11.2.3.2.3)."""
        if self._numbered_on != self.ue.connection_id:
            self._numbered_on = self.ue.connection_id
            self._sent = 0
        pdu = mm.numbered(pdu, self._sent)
        self._sent += 1
        self.ue.send(Protocol.MM, pdu)

    # Handover

    def hand_over(self, signals: Signals, then: OnEnd) -> None:
        self._reports = (self._reports + 1) % 256
        self.handover = Handover(self, self._reports, signals, then)
        self.handover.start()

    def handed_in(self, traffic_channel: int, secret: bytes) -> None:
        self._traffic_channel = traffic_channel
        self.secret = secret

    def leave(self) -> None:
        if self._traffic_channel:
            self.ue.send(Protocol.MIC, mic.CallRelease().encode())
        self._traffic_channel = self.secret = None

    def _lacks_lmsi(self) -> bool:
        if not (self.scheme and self.scheme.needs_lmsi and self._session and self.ue.attempt):
            return False
        return self.ue.attempt.answered and not self._session.lmsi

    def _take_lmsi(self, session: Session, sealed: bytes) -> None:
        if lmsi := open_lmsi(session, sealed):
            session.lmsi = lmsi
            accept = self._early
            self._early = None
            if accept:
                self.handle(accept)

    def _handle_handover(self, message: Message) -> None:
        match message:
            case mic.Speech():
                self.ue.env.host.counts[Count.PACKETS_DELIVERED] += 1
            case mic.LmsiAssignment() if self._session:
                self._take_lmsi(self._session, message.sealed)
            case mic.HandoverAccept(traffic_channel=channel) if channel == self._traffic_channel:
                self.ue.send(Protocol.MIC, mic.HandoverComplete(traffic_channel=channel).encode())
            case mic.HandoverCommand() if not self.handover or message.report != self._reports:
                failure = mic.HandoverFailure(report=message.report, reason=mic.Reason.TIMEOUT)
                self.ue.send(Protocol.MIC, failure.encode())
            case _ if self.handover:
                self.handover.handle(message)
