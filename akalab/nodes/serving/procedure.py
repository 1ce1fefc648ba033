"""One run of AKA at a serving node, from the UE's request to the accept or reject.

The steps and their abnormal cases are the same in TS 24.008 4.7.7 and TS 24.301 5.4.2. Each kind
of node subclasses `Procedure` with its own messages.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from hmac import compare_digest
from typing import TYPE_CHECKING, Any, ClassVar, Generic

from akalab.codecs.causes import Cause
from akalab.codecs.frame import Frame, Protocol, make_frame
from akalab.codecs.gmm import NO_KEY
from akalab.codecs.identities import is_imsi
from akalab.crypto.kdf import key_check
from akalab.nodes.counts import Count
from akalab.nodes.events import PeerAuthenticated, SynchFailureReceived
from akalab.nodes.node import RADIO, SECOND, Purpose, Retransmission, RetryPolicy
from akalab.nodes.serving.home import Resync, Vector
from akalab.nodes.serving.visitors import S, Visitor

if TYPE_CHECKING:
    from akalab.nodes.serving.node import ServingNode

# Also T3450 and T3470, and GMM's T3350, T3360 and T3370. The fifth expiry aborts.
T3460 = RetryPolicy(6 * SECOND, tries=5)


class Awaiting(Enum):
    IDENTITY = auto()
    VECTOR = auto()
    RESPONSE = auto()
    CONFIRMATION = auto()  # by the home network
    SECURITY_MODE = auto()
    LOCATION = auto()
    COMPLETE = auto()
    DETACH_ACCEPT = auto()
    NOTHING = auto()


class Procedure(ABC, Generic[S]):
    protocol: ClassVar[Protocol]

    retries = T3460
    awaiting = Awaiting.NOTHING
    visitor: Visitor[S]  # once the UE is identified
    vector: Vector  # once it is challenged
    ksi: int
    offered_ksi = NO_KEY  # of the key that the UE says it has
    _identified = False
    _by_tmsi = False
    _failed_under_tmsi = False  # which may have been someone else's
    _auts: bytes | None = None
    _retransmission: Retransmission | None = None

    def __init__(self, node: "ServingNode[Any, S]", request: Frame, purpose: Purpose) -> None:
        self.node = node
        self.request = request
        self.purpose = purpose
        self.connection = request.source, request.channel

    @abstractmethod
    def send_identity_request(self) -> None: ...

    @abstractmethod
    def send_challenge(self) -> None: ...

    @abstractmethod
    def send_accept(self) -> None: ...

    @abstractmethod
    def send_reject(self, cause: int) -> None: ...

    @abstractmethod
    def send_authentication_reject(self) -> None: ...

    def send_detach_request(self, cause: int | None) -> None:
        """Only an access whose network can tell the UE of a detach has this."""
        raise NotImplementedError

    def send(self, pdu: bytes, protocol: Protocol | None = None) -> None:
        protocol = self.protocol if protocol is None else protocol
        node = self.node
        source, channel = self.connection
        node.host.send(make_frame((RADIO, protocol, node.area.name, source, channel, pdu, 0)))

    def start(self, identity: str | int | None) -> None:
        """`identity` is an IMSI, a TMSI that claims to be ours, or None for another area's."""
        known = self.node.visitors.by_tmsi.get(identity) if isinstance(identity, int) else None
        if known:
            self._by_tmsi = True
            self._identify(known.imsi)
        elif self.purpose is Purpose.SERVICE:
            self.reject(Cause.IDENTITY_NOT_DERIVED)
        elif isinstance(identity, str) and self.is_permanent(identity):
            self._identify(identity)
        else:
            self.ask(Awaiting.IDENTITY, self.send_identity_request)

    def on_identity(self, identity: str | int) -> None:
        if self.awaiting is not Awaiting.IDENTITY:
            return
        if not (isinstance(identity, str) and self.is_permanent(identity)):
            return
        self._by_tmsi = False
        if self._failed_under_tmsi and identity == self.visitor.imsi:
            self.fail()
        elif self.purpose is Purpose.SERVICE:
            self.reject(Cause.IDENTITY_NOT_DERIVED)
        else:
            self._identify(identity)

    def is_permanent(self, identity: str) -> bool:
        """Whether the home network can be asked for a vector under this identity."""
        return is_imsi(identity)

    def hold_visitor(self, imsi: str) -> None:
        visitor = self.node.visitors.hold(imsi)
        self._release_visitor()
        self.visitor = visitor
        self._identified = True

    def _identify(self, imsi: str) -> None:
        self.hold_visitor(imsi)
        if self.purpose is not Purpose.SERVICE:
            self.node.apply_hint(self.connection, self.visitor)
            if not self.node.config.authenticate_on_entry:
                self._admit()
                return
        self._wait(Awaiting.VECTOR)
        self.request_vector(None)

    def request_vector(self, resync: Resync | None) -> None:
        if resync:
            self.visitor.stock.resynchronise(resync, self._on_vector)
        else:
            self.visitor.stock.take(self._on_vector)

    def _on_vector(self, vector: Vector | int) -> None:
        if isinstance(vector, int):
            self.reject(vector)
            return
        self.vector = vector
        self.visitor.expected = (*self.visitor.expected[-2:], vector.xres)
        self.ksi = self.visitor.ksi = self._new_ksi()
        self.ask(Awaiting.RESPONSE, self.send_challenge)

    def _new_ksi(self) -> int:
        """Never the one that the UE has in use (TS 24.301 5.4.2.2)."""
        ksi = (self.visitor.ksi + 1) % NO_KEY
        return (ksi + 1) % NO_KEY if ksi == self.offered_ksi & 7 else ksi

    def on_response(self, res: bytes) -> None:
        if self.awaiting is not Awaiting.RESPONSE:
            return
        if self.res_matches(res):
            self.obtain_key(res)
        elif not self._answers_earlier_challenge(res):
            self.on_wrong_response(res)

    def on_wrong_response(self, res: bytes) -> None:
        self.node.host.counts[Count.RES_FAILURES] += 1
        self._check_identity()

    def res_matches(self, res: bytes) -> bool:
        return compare_digest(self.comparable(res), self.vector.xres)

    def _answers_earlier_challenge(self, res: bytes) -> bool:
        """Then it is late, not wrong."""
        offered = self.comparable(res)
        matches = [compare_digest(offered, xres) for xres in self.visitor.expected]
        return any(matches)

    def comparable(self, res: bytes) -> bytes:
        """The response in the form that the vector has it. A 5G vector has only its hash."""
        return res

    def obtain_key(self, res: bytes) -> None:
        """RES was right. In 5G the home network must see it before it releases the key."""
        self.secure(self.vector.key)

    def on_failure(self, cause: int, auts: bytes | None) -> None:
        if self.awaiting is not Awaiting.RESPONSE or (auts and auts == self._auts):
            return  # the same AUTS again answers the earlier challenge
        if cause != Cause.SYNCH_FAILURE or auts is None:
            self._check_identity()
            return
        self.node.host.emit(SynchFailureReceived(self.visitor.imsi, self.vector.rand.hex()))
        if self._auts:
            self.fail()  # two in a row (TS 24.301 5.4.2.7 e)
            return
        self._auts = auts
        self._wait(Awaiting.VECTOR)
        self.request_vector((self.vector.rand, auts))

    def _check_identity(self) -> None:
        """Under a TMSI we may have challenged the wrong subscriber (TS 24.301 5.4.2.5)."""
        if self._by_tmsi:
            self._failed_under_tmsi = True
            self.ask(Awaiting.IDENTITY, self.send_identity_request)
        else:
            self.fail()

    def secure(self, key: bytes) -> None:
        """A node with a security mode step of its own does that first."""
        self.authenticated(key)

    def authenticated(self, key: bytes) -> None:
        imsi = self.visitor.imsi
        area = self.node.area.name
        self.node.host.emit(PeerAuthenticated(imsi, area, self.request.channel, key_check(key)))
        self.visitor.authentications += 1
        self._admit()

    def _admit(self) -> None:
        if self.purpose is Purpose.SERVICE:
            self.send_accept()
            self.end()
        else:
            self._wait(Awaiting.LOCATION)
            self.node.home.update_location(
                self.visitor.imsi, self._on_location, initial=self.purpose is Purpose.ATTACH
            )

    def _on_location(self, cause: int | None) -> None:
        if self.awaiting is not Awaiting.LOCATION:
            return
        if cause is not None:
            self.reject(cause)
            return
        self.node.visitors.register(self.visitor, self.connection)
        self.confirm()

    def confirm(self) -> None:
        """The accept carries a new TMSI, which the UE must acknowledge."""
        self.ask(Awaiting.COMPLETE, self.send_accept)

    def on_complete(self) -> None:
        if self.awaiting is Awaiting.COMPLETE:
            self.end()

    def detach(self, cause: int | None) -> None:
        """The network's own detach. T3422 repeats it as T3460 does a challenge."""
        self.ask(Awaiting.DETACH_ACCEPT, partial(self.send_detach_request, cause))

    def on_detach_accept(self) -> None:
        if self.awaiting is Awaiting.DETACH_ACCEPT:
            self.end()

    def reject(self, cause: int) -> None:
        self.send_reject(cause)
        self.end()

    def fail(self) -> None:
        self.send_authentication_reject()
        self.end()

    def ask(self, awaiting: Awaiting, send: Callable[[], None]) -> None:
        self._wait(awaiting)
        self._retransmission = Retransmission(self.node.host, self.retries, send, self._time_out)

    def _wait(self, awaiting: Awaiting) -> None:
        if self._retransmission:
            self._retransmission.cancel()
            self._retransmission = None
        self.awaiting = awaiting

    def _time_out(self) -> None:
        self.node.host.counts[Count.TIMEOUTS] += 1
        self.end()

    def end(self) -> None:
        self._release_visitor()
        self._wait(Awaiting.NOTHING)
        self.node.procedures.pop(self.connection, None)

    def _release_visitor(self) -> None:
        if self._identified:
            self._identified = False
            if self.awaiting is Awaiting.VECTOR:
                self.visitor.stock.withdraw(self._on_vector)
            self.node.visitors.release(self.visitor)
