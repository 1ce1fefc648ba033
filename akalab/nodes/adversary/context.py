"""One attack on one UE, while it runs.

An attack is a generator, so that it reads from top to bottom. It yields the longest time that it
will wait, and is resumed then or as soon as a frame comes. While it runs, the adversary is a false
cell to the victim, and a UE to the network.
"""

from collections import deque
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeVar

from akalab.codecs.access_stratum import Release
from akalab.codecs.frame import Fate, Frame, Link, Protocol
from akalab.nodes.adversary.adapter import Adapter, Observed, Role
from akalab.nodes.adversary.events import BLOCKED, SUCCEEDED, ChallengeSpent
from akalab.nodes.adversary.history import Exchange, History, adapter_of, read
from akalab.nodes.adversary.victim import Victim
from akalab.nodes.node import SECOND, Area, Host
from akalab.nodes.ue.attempt import Done
from akalab.nodes.ue.ue import Ue

T = TypeVar("T")
Steps = Generator[int | None, None, T]  # None: until the victim's user has done something else

TURNAROUND = SECOND // 1000  # before each frame that it sends, so no two have the same time
ANSWER_TIMEOUT = 15 * SECOND  # as a UE's
MAX_EVIDENCE = 40
_ATTACH_TRIES = 3
_LONGEST_PROCEDURE = 600 * SECOND  # a UE gives up well before


class Finding(NamedTuple):
    outcome: str
    summary: str
    figures: dict[str, Any]


def finding(succeeded: bool, summary: str, **figures: Any) -> Finding:
    stated = {name: value for name, value in figures.items() if value is not None}
    return Finding(SUCCEEDED if succeeded else BLOCKED, summary, stated)


class Inconclusive(Exception):  # noqa: N818
    """The attack could not be made, so it says nothing of the defence."""


def inject(ue: Ue, frame: Frame) -> None:
    """The UE takes the adversary's frame for one from its own area."""
    ue.env.host.record(frame, Fate.INJECTED)
    ue.receive(frame._replace(source=ue.area.name))


class AttackContext:
    def __init__(self, host: Host, address: str, victim: Victim, history: History) -> None:
        self.host = host
        self.address = address
        self.victim = victim
        self.history = history
        self.evidence: list[Observed] = []
        self.from_ue: deque[Observed] = deque(maxlen=MAX_EVIDENCE)
        self.from_network: deque[Observed] = deque(maxlen=MAX_EVIDENCE)
        self.to_victim: deque[Observed] = deque(maxlen=MAX_EVIDENCE)  # which does not get them
        self.stolen_vector: list[str] | None = None  # a vector's parts; empty if the node had none
        self.claim: list[int | None] = []  # the home network's cause, once it has answered
        self.forwarded: list[Observed] | None = None  # while frames pass between victim and network
        self._change: Callable[[bytes], bytes] | None = None
        self._connection_id = 0  # of its own connection to the network
        self.dismissed = False  # the user will do nothing more
        self.wake: Callable[[], None] = lambda: None

    @property
    def area(self) -> Area:
        return self.victim.ue.area

    @property
    def adapter(self) -> Adapter:
        return adapter_of(self.area)

    def keep_as_evidence(self, observed: Observed) -> Observed:
        if len(self.evidence) < MAX_EVIDENCE:
            self.evidence.append(observed)
        return observed

    def recorded(self, age: int) -> Exchange:
        """The authentication that lies `age` back, on any access."""
        if (count := len(self.history.exchanges)) <= age:
            raise Inconclusive(f"No challenge of age {age} is among the {count} recorded.")
        return self.history.exchanges[-1 - age]

    def oldest(self) -> Exchange:
        """The oldest authentication that is remembered of the access that the UE is on."""
        for exchange in self.history.exchanges:
            if exchange.challenge.frame.protocol is self.adapter.protocol:
                return exchange
        raise Inconclusive("The adversary has recorded no authentication on this access.")

    def pause(self) -> Steps[None]:
        yield from self.until(lambda: False, TURNAROUND)

    def until(self, condition: Callable[[], object], longest: int = ANSWER_TIMEOUT) -> Steps[None]:
        deadline = self.host.now + longest
        while not condition() and self.host.now < deadline:
            yield deadline - self.host.now

    # Towards the victim

    def intercept(self, frame: Frame) -> None:
        """What the victim sends reaches the false cell, and no further."""
        frame = frame._replace(destination=self.address)
        self.host.record(frame)
        self.from_ue.append(self.keep_as_evidence(read(frame, self.host.now)))
        self.wake()

    def tell_ue(
        self, pdu: bytes, protocol: Protocol | None = None, who: Victim | None = None
    ) -> Steps[None]:
        yield from self.pause()
        self.send_to_ue(pdu, protocol, who)

    def send_to_ue(
        self, pdu: bytes, protocol: Protocol | None = None, who: Victim | None = None
    ) -> None:
        ue = (who or self.victim).ue
        protocol = self._protocol(protocol)
        frame = Frame(Link.RADIO, protocol, self.address, ue.env.name, ue.channel, pdu)
        self.keep_as_evidence(Observed(frame, self.host.now))
        inject(ue, frame)

    def ask_ue(self, pdu: bytes, who: Victim | None = None) -> Steps[Observed | None]:
        self.from_ue.clear()
        yield from self.tell_ue(pdu, who=who)
        return self.from_ue.popleft() if self.from_ue else None

    def check_in_service(self) -> Steps[None]:
        """The control for a verdict that rests on the UE's silence."""
        if (yield from self.ask_ue(self.adapter.identity_request())) is None:
            raise Inconclusive("The UE does not answer at all: it is out of service.")

    def challenge_ue(self, pdu: bytes, who: Victim | None = None) -> Steps[Observed]:
        if (command := self.history.security_mode) and command.ksi is not None:
            pdu = self.adapter.avoiding_ksi(pdu, command.ksi)
        answer = yield from self.ask_ue(pdu, who)
        if answer is None:
            raise Inconclusive("The UE did not answer at all: it is out of service.")
        if answer.cause is None:  # the USIM took it, even if EAP then did not
            rand = read(answer.frame.with_pdu(pdu), 0).rand
            self.host.emit(ChallengeSpent(self.victim.ue.imsi, rand.hex()))
        return answer

    def replay(self, challenge: Observed, who: Victim | None = None) -> Steps[Observed]:
        """The same message, or its RAND and AUTN in the protocol that the UE speaks now."""
        if challenge not in self.evidence:
            self.keep_as_evidence(challenge)
        same = challenge.frame.protocol is self.adapter.protocol
        if same:
            pdu = self.adapter.unprotected(challenge.frame.pdu)
        else:
            pdu = self.adapter.challenge(challenge.rand, challenge.autn)
        return (yield from self.challenge_ue(pdu, who))

    # Towards the network

    def answered(self, frame: Frame) -> None:
        if frame.protocol is Protocol.ACCESS_STRATUM and frame.pdu == Release().encode():
            if self.victim.awaits_release:  # a relay passes it on
                self.keep_as_evidence(Observed(frame, self.host.now))
                self.victim.ue.released()
            return  # it follows a reject, and is no answer to what comes next
        self.from_network.append(self.keep_as_evidence(read(frame, self.host.now)))
        self.wake()

    def withhold(self, frame: Frame) -> None:
        self.to_victim.append(Observed(frame, self.host.now))
        self.wake()

    def tell_network(
        self,
        pdu: bytes,
        protocol: Protocol | None = None,
        node: str | None = None,
        as_victim: bool = False,
        connection_id: int | None = None,
    ) -> Steps[None]:
        yield from self.pause()
        source = self.victim.ue.env.name if as_victim else self.address
        route = self._protocol(protocol), source, node or self.area.name
        frame = Frame(
            Link.RADIO, *route, self.victim.ue.channel, pdu, connection_id or self._connection_id
        )
        self.keep_as_evidence(Observed(frame._replace(source=self.address), self.host.now))
        self.host.forge(frame, self.address)

    def ask_network(self, pdu: bytes, longest: int = ANSWER_TIMEOUT) -> Steps[Observed | None]:
        yield from self.tell_network(pdu)
        self.from_network.clear()
        yield from self.until(lambda: self.from_network, longest)
        return self.from_network.popleft() if self.from_network else None

    def open_connection(self) -> None:
        """With an id from the victim's series, since the relay uses those too."""
        self._connection_id = self.victim.ue.open_connection()

    def start_attach(self) -> Steps[Observed]:
        """Attach in the victim's name, as far as the challenge."""
        identity = self.adapter.identity(self.history.imsi, self.history.suci)
        if identity is None:
            raise Inconclusive("The adversary has not overheard the IMSI.")
        for _ in range(_ATTACH_TRIES):
            self.open_connection()
            answer = yield from self.ask_network(self.adapter.attach(identity))
            if answer and answer.role is Role.CHALLENGE:
                return answer
            yield from self.abort_procedure(answer)
        raise Inconclusive(f"{self.area.name} sent no challenge, but {answer or 'nothing'}.")

    def abort_procedure(self, last: Observed | None) -> Steps[None]:
        """Leave no procedure open at the node, whose timers would hold up the run."""
        if last and (closing_message := self.adapter.closing_message(last)):
            if last.role is Role.ACCEPT:
                yield from self.tell_network(closing_message)
            else:
                yield from self.ask_network(closing_message)  # and wait for its reject

    # Between the two

    def forward(
        self, start: Callable[[Done], None], change: Callable[[bytes], bytes] | None = None
    ) -> Steps[list[Observed]]:
        """Let the victim run a procedure with the true network. `change` edits what it sends."""
        ended: list[bool] = []
        seen: list[Observed] = []
        self.forwarded = seen
        self._change = change
        start(lambda: self._end_forwarding(ended))
        yield from self.until(lambda: ended, _LONGEST_PROCEDURE)
        self.forwarded = None
        return seen

    def forward_uplink(self, frame: Frame) -> None:
        is_nas = frame.protocol is not Protocol.ACCESS_STRATUM
        pdu = self._change(frame.pdu) if self._change and is_nas else frame.pdu
        self.note_forwarded(frame)
        if pdu == frame.pdu:
            self.host.send(frame)
            return
        self.host.record(frame, Fate.ALTERED)
        frame = frame.with_pdu(pdu)
        self.keep_as_evidence(Observed(frame._replace(source=self.address), self.host.now))
        self.host.forge(frame, self.address)

    def note_forwarded(self, frame: Frame) -> None:
        observed = self.keep_as_evidence(read(frame, self.host.now))
        self.history.note(observed)
        if self.forwarded is not None:
            self.forwarded.append(observed)

    def _end_forwarding(self, ended: list[bool]) -> None:
        ended.append(True)
        self.wake()

    def _protocol(self, protocol: Protocol | None) -> Protocol:
        return self.adapter.protocol if protocol is None else protocol
