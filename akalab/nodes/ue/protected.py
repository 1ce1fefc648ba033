"""A UE's side of NAS security: what it protects, and what it discards (TS 24.301 4.4)."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from hmac import compare_digest
from typing import Any, ClassVar

from akalab.codecs.access_stratum import ACCESS_STRATUM, ContextSetup, Release
from akalab.codecs.causes import Cause
from akalab.codecs.elements import Message
from akalab.codecs.frame import Frame, Protocol
from akalab.codecs.nas_security import EEA0, EEA2, EIA2, Header, SecurityContext
from akalab.codecs.values import IntegrityError
from akalab.crypto.nas import UPLINK
from akalab.nodes.counts import Count
from akalab.nodes.node import Purpose
from akalab.nodes.status import decode_or_report
from akalab.nodes.ue.access import Access
from akalab.nodes.ue.ue import Ue

# The messages that may come unprotected, each with the condition for that
Unprotected = Mapping[type[Message], Callable[[Any], bool]]

_MAX_KEY_COUNTS = 8


class ProtectedAccess(Access):
    __slots__ = ("_key_counts", "_secured_on", "context", "new_key")
    context_type: ClassVar[type[SecurityContext]]
    unprotected: ClassVar[Unprotected]

    def __init__(self, ue: Ue) -> None:
        super().__init__(ue)
        self.forget()

    @abstractmethod
    def dispatch(self, message: Message, protected: bool) -> None:
        """Act on a message that the rules have let through."""

    @abstractmethod
    def on_security_mode_command(self, command: Message, pdu: bytes) -> None:
        """`command` has not been verified."""

    @abstractmethod
    def send_status(self, cause: int) -> None: ...

    def on_context_setup(self) -> None:
        """The base station has proved that it holds our key."""

    def forget(self) -> None:
        self.context: SecurityContext | None = None
        self.new_key: tuple[int, bytes] | None = None  # its KSI, until it is put to use
        self._secured_on = 0  # a connection's id
        self._key_counts: tuple[int, ...] = ()  # from which the base station's key may derive

    @property
    def secured(self) -> bool:
        """Whether the network has established secure exchange on this connection (4.4.2.3)."""
        return self._secured_on == self.ue.connection_id

    # Receiving

    def handle(self, frame: Frame) -> None:
        pdu = frame.pdu
        kind = self.context_type
        if frame.protocol is Protocol.ACCESS_STRATUM:
            self._handle_access_stratum(frame)
        elif (header := kind.header_of(pdu)) is Header.PLAIN:
            self._handle_plain(kind.decode(pdu))
        elif header is Header.NEW_CONTEXT:
            self.on_security_mode_command(kind.decode(pdu[kind.header_size :]), pdu)
        elif self.context and self.secured and self.context.lacks_ciphering(header):
            self.ue.env.host.counts[Count.UNPROTECTED] += 1
        elif self.context:
            plain = self.context.verify(pdu)
            self._secured_on = self.ue.connection_id
            self.dispatch(decode_or_report(kind.family, plain, self.send_status, kind.decode), True)
        else:
            raise IntegrityError("there is no context to check the message with")

    def expects(self, purpose: Purpose) -> bool:
        """While a new key waits, an accept can only belong to an earlier authentication."""
        return self.new_key is None and self.ue.expects_accept(purpose)

    def may_be_plain(self, message: Message) -> bool:
        allowed = self.unprotected.get(type(message))
        return not self.secured and allowed is not None and allowed(message)

    def _handle_plain(self, message: Message) -> None:
        if self.may_be_plain(message):
            self.dispatch(message, False)
        else:
            self.ue.env.host.counts[Count.UNPROTECTED] += 1

    def _handle_access_stratum(self, frame: Frame) -> None:
        match ACCESS_STRATUM.decode(frame.pdu):
            case ContextSetup(proof=proof) if self.context:
                self._check_radio_key(self.context, proof)
            case Release() if frame.connection_id == self.ue.connection_id:  # else it comes late
                self.ue.released()

    def _check_radio_key(self, context: SecurityContext, proof: bytes) -> None:
        keys = map(context.radio_key, reversed(self._key_counts))
        equal = any(compare_digest(ContextSetup.under(key).proof, proof) for key in keys)
        if self.ue.attempt:
            self.ue.attempt.radio_key_equal = equal
        if not equal:
            raise IntegrityError("the base station holds another key")
        self._secured_on = self.ue.connection_id
        self.on_context_setup()

    # The security mode command

    def accept_security_mode(
        self, pdu: bytes, ksi: int, eia: int, eea: int, same_capabilities: bool
    ) -> int | None:
        """Put the commanded context to use, or return the cause for refusing it (5.4.3.3)."""
        if eia != EIA2 or eea not in (EEA0, EEA2):  # never null integrity (TS 33.401 5.1.4.1)
            return Cause.SECURITY_MODE_REJECTED
        if self.new_key and self.new_key[0] == ksi:
            context = self.context_type(self.new_key[1], ksi, eea, UPLINK)
            try:
                context.verify(pdu)
            except IntegrityError:
                return Cause.SECURITY_MODE_REJECTED
        elif self.context and self.context.ksi == ksi:  # sent again, or to change the algorithm
            context = self.context
            context.verify(pdu)  # a replay is only discarded (4.4.3.2)
        else:
            return Cause.SECURITY_MODE_REJECTED
        if not same_capabilities:
            return Cause.CAPABILITIES_MISMATCH
        if context is not self.context:
            self.context = context
            self.new_key = None
            self._key_counts = ()
        elif context.eea != eea:
            context.select(eea)
        self._secured_on = self.ue.connection_id
        if self.ue.attempt:
            self.ue.attempt.refusal = None
        self.ue.challenges.forget_answer()
        self.note_key_count()
        return None

    def security_mode_refused(self, cause: int) -> None:
        """The old context stays (5.4.3.5), and so does a new key, for a better command."""
        self.ue.env.host.counts[Count.SECURITY_MODE_FAILURES] += 1
        if self.new_key and self.ue.attempt:
            self.ue.attempt.refusal = cause

    # Sending

    def begin_request(self) -> None:
        if self.ue.attempt and self.ue.attempt.tries == 1:
            self.new_key = None
            self._key_counts = ()
        self.note_key_count()

    def note_key_count(self) -> None:
        """K_eNB derives from the next message's COUNT, if it arrives (TS 33.401 7.2.6.2)."""
        if self.context:
            self._key_counts = (*self._key_counts[-_MAX_KEY_COUNTS:], self.context.sent)

    def send(self, message: Message, header: Header | None = None) -> None:
        """With a context it has a MAC. It is ciphered too once the connection is secure (4.4.5)."""
        context = self.context
        if context is None:
            self.ue.send(self.context_type.protocols[0], message.encode())
            return
        if header is None:
            header = Header.CIPHERED if self.secured else Header.INTEGRITY
        self.ue.send(context.protocol_of(header), context.protect(message, header))
