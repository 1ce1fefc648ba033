"""The network's side of NAS security: what it protects, and what it discards (TS 24.301 4.4)."""

from abc import abstractmethod
from collections.abc import Container
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, TypeVar

from akalab.codecs.access_stratum import Release
from akalab.codecs.causes import Cause
from akalab.codecs.elements import Message
from akalab.codecs.frame import Frame, Protocol, make_frame
from akalab.codecs.nas_security import EEA0, EEA2, EIA2, Header, SecurityContext
from akalab.codecs.values import IntegrityError
from akalab.crypto.nas import DOWNLINK
from akalab.nodes.counts import Count
from akalab.nodes.node import RADIO, Purpose
from akalab.nodes.serving.node import ServingNode
from akalab.nodes.serving.procedure import Awaiting, Procedure
from akalab.nodes.serving.visitors import Visitor
from akalab.nodes.status import decode_or_report

NETWORK_NAME = b"\x90" + "akalab".encode("utf-16-be")  # TS 24.008 10.5.3.5a


@dataclass(slots=True, repr=False)
class NasSecurity:
    """What a node keeps of a UE's last security mode procedure."""

    context: SecurityContext
    capability: bytes
    secured_on: tuple[str, int, int] | None = None  # the connection that has secure exchange

    def secure(self, frame: Frame) -> None:
        self.secured_on = frame.source, frame.channel, frame.connection_id

    def covers(self, frame: Frame) -> bool:
        return self.secured_on == (frame.source, frame.channel, frame.connection_id)


class ProtectedProcedure(Procedure[NasSecurity]):
    node: "ProtectedNode[Any]"
    security: NasSecurity | None = None  # once the UE has proved that it shares this
    pending: SecurityContext | None = None  # from the security mode command to its answer
    capability: bytes | None = None  # from the request, if it has one

    @abstractmethod
    def security_mode_command(self, context: SecurityContext, capability: bytes) -> Message: ...

    def send_nas(self, message: Message) -> None:
        self.node.send_nas(self.request, message, self.security)

    def secure(self, key: bytes) -> None:
        """5.4.3.2. The UE's capabilities go back to it, so that tampering shows."""
        stored = self.visitor.security.capability if self.visitor.security else None
        capability = self.capability = self.capability or stored or self.node.usual_capability
        if not capability[1] & 0x80 >> EIA2:
            self.reject(Cause.CAPABILITIES_MISMATCH)  # never null integrity (TS 33.401 5.1.4.1)
            return
        eea = EEA2 if self.node.config.ciphered and capability[0] & 0x80 >> EEA2 else EEA0
        context = self.pending = self.node.context_type(key, self.ksi, eea, DOWNLINK)
        command = self.security_mode_command(context, capability)
        self.ask(
            Awaiting.SECURITY_MODE, lambda: self.send(context.protect(command, Header.NEW_CONTEXT))
        )

    def on_security_mode_complete(self, frame: Frame) -> None:
        if self.awaiting is Awaiting.SECURITY_MODE and self.pending and self.capability:
            self.security = self.visitor.security = NasSecurity(self.pending, self.capability)
            self.security.secure(frame)
            self.pending = None
            self.authenticated(self.security.context.key)

    def on_security_mode_reject(self) -> None:
        """5.4.3.5. The release tells the UE that no better command will follow."""
        if self.awaiting is Awaiting.SECURITY_MODE:
            release = self.request.reply(Release().encode())._replace(
                protocol=Protocol.ACCESS_STRATUM, connection_id=self.request.connection_id
            )
            self.node.host.send(release)
            self.end()


P = TypeVar("P", bound=ProtectedProcedure)


class ProtectedNode(ServingNode[P, NasSecurity]):
    procedure_type: type[P]
    context_type: ClassVar[type[SecurityContext]]
    usual_capability: ClassVar[bytes]
    unprotected: ClassVar[Container[type[Message]]]
    initial: ClassVar[Container[type[Message]]]  # the messages that open a connection

    @abstractmethod
    def dispatch(
        self, frame: Frame, message: Message, running: P | None, security: NasSecurity | None
    ) -> None:
        """Act on a message that the rules have let through. `security` is what verified it.

        The frame's PDU is the plain message.
        """

    @abstractmethod
    def sender_of(self, message: Message) -> Visitor[NasSecurity] | None:
        """Whom an initial message names, if we know them."""

    @abstractmethod
    def status(self, cause: int) -> Message: ...

    def send_nas(self, request: Frame, message: Message, security: NasSecurity | None) -> None:
        if security:
            protocol = security.context.protocol_of(Header.CIPHERED)
            pdu = security.context.protect(message)
        else:
            protocol = self.context_type.protocols[0]
            pdu = message.encode()
        node = self.area.name
        self.host.send(make_frame((RADIO, protocol, node, request.source, request.channel, pdu, 0)))

    def security_on(self, frame: Frame, running: P | None) -> NasSecurity | None:
        """The context of the UE on this channel."""
        if running and running.security:
            return running.security
        visitor = self.visitors.by_connection.get((frame.source, frame.channel))
        return visitor.security if visitor else None

    def handle_radio(self, frame: Frame, running: P | None) -> None:
        kind = self.context_type
        header = kind.header_of(frame.pdu)
        security = self.security_on(frame, running)
        secured = security is not None and security.covers(frame)
        if header is Header.PLAIN:
            self._handle_unverified(frame, kind.decode(frame.pdu), running, secured)
        elif header is Header.NEW_CONTEXT_CIPHERED and running and running.pending:
            plain = running.pending.verify(frame.pdu)
            self.dispatch_pending(frame, kind.decode(plain), running)
        elif header is Header.INTEGRITY and not secured:
            self._handle_opening(frame, running, security)
        elif security and security.context.lacks_ciphering(header):
            self.host.counts[Count.UNPROTECTED] += 1
        elif security:
            self._handle_verified(frame, security.context.verify(frame.pdu), running, security)
        else:
            raise IntegrityError("there is no context to check the message with")

    def on_detach_request(
        self, frame: Frame, request: Message, security: NasSecurity | None, accept: Message | None
    ) -> None:
        """There is no `accept` for a UE that switches off."""
        visitor = self.sender_of(request)
        if security and visitor and visitor.security is not security:
            return  # one UE cannot detach another under its own context
        if accept:
            self.send_nas(frame, accept, security)
        if visitor:
            self.detach(visitor)

    def detach_procedure(self, visitor: Visitor[NasSecurity], route: Frame) -> P:
        procedure = self.procedure_type(self, route, Purpose.DETACH)
        procedure.security = visitor.security
        return procedure

    def knows_key_of(self, message: Message) -> bool:
        sender = self.sender_of(message)
        return bool(sender and sender.security)

    @abstractmethod
    def dispatch_pending(self, frame: Frame, message: Message, running: P) -> None:
        """Act on a message that came under the context of a security mode command."""

    def may_be_unverified(self, message: Message, has_mac: bool) -> bool:
        return type(message) in self.unprotected

    def _handle_opening(
        self, frame: Frame, running: P | None, security: NasSecurity | None
    ) -> None:
        """Until the connection is secure, a MAC that we cannot verify counts as none."""
        kind = self.context_type
        plain = frame.pdu[kind.header_size :]
        if kind.family.type_of(plain) in self.initial:
            sender = self.sender_of(kind.decode(plain))
            security = sender.security if sender else None
        if security and _verifies(security, frame):
            self._handle_verified(frame, plain, running, security)
        else:
            frame = frame.with_pdu(plain)
            self._handle_unverified(frame, kind.decode(plain), running, False, has_mac=True)

    def _handle_verified(
        self, frame: Frame, plain: bytes, running: P | None, security: NasSecurity
    ) -> None:
        security.secure(frame)
        kind = self.context_type
        send_status = partial(self._send_status, frame, security)
        message = decode_or_report(kind.family, plain, send_status, kind.decode)
        self.dispatch(frame.with_pdu(plain), message, running, security)

    def _handle_unverified(
        self,
        frame: Frame,
        message: Message,
        running: P | None,
        secured: bool,
        has_mac: bool = False,
    ) -> None:
        if secured or not self.may_be_unverified(message, has_mac):
            self.host.counts[Count.INTEGRITY_FAILURES if has_mac else Count.UNPROTECTED] += 1
        elif running is None or frame.connection_id == running.request.connection_id:
            self.dispatch(frame, message, running, None)
        else:  # the running procedure is another connection's
            self.dispatch(frame, message, None, None)

    def _send_status(self, frame: Frame, security: NasSecurity, cause: int) -> None:
        self.send_nas(frame, self.status(cause), security)


def _verifies(security: NasSecurity, frame: Frame) -> bool:
    try:
        security.context.verify(frame.pdu)
    except IntegrityError:
        return False
    return True
