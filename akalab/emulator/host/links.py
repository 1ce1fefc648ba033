"""A host's end of the links: their loss and delay, users' rules, the counts and the capture."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache
from random import Random

from akalab.codecs.catalogue import kind_of, message_name
from akalab.codecs.frame import Fate, Frame, Link, Protocol, host_of
from akalab.emulator.host.rules import Rules, Verdict
from akalab.emulator.host.scheduler import Scheduler, Timers
from akalab.scenario.areas import LinkSpec
from akalab.scenario.schema import Scenario
from akalab.scenario.section import microseconds

Capture = Callable[[int, Frame, Fate], None]  # with the time

_TALLY_AFTER = 32  # frames, since one loop over many is quicker than a pass for each
_KINDS = {protocol: kind_of(protocol) for protocol in Protocol}
_host_of = lru_cache(maxsize=4096)(host_of)


@dataclass(slots=True)
class _Tally:
    name: str
    messages: int = 0
    size: int = 0


class Links:
    def __init__(
        self,
        name: str,
        scenario: Scenario,
        scheduler: Scheduler,
        rules: Rules,
        deliver: Callable[[Frame], None],
        capture: Capture | None,
    ) -> None:
        self.deliver = deliver
        self.connected = True  # false while the host is down
        self._name = name
        self._scheduler = scheduler
        self._in_flight = Timers(scheduler)  # these outlive a crash of the sender
        self._rules = rules
        self._capture = capture
        self._counts: defaultdict[str, int] = defaultdict(int)  # by dotted path
        self._traffic: dict[tuple[Link, str, Protocol, Hashable], _Tally] = {}
        self._untallied: list[Frame] = []
        self._areas = scenario.area_by_id
        self._random = Random(f"{scenario.seed}/{name}/links")
        specs = {link: getattr(scenario.links, link.name.lower()) for link in Link}
        self._impaired = {link: spec for link, spec in specs.items() if spec != LinkSpec()}

    def send(self, frame: Frame) -> None:
        if self._impaired or self._rules.active or not self.connected:
            self._transmit(frame, frame, Fate.DELIVERED)
        else:
            self.record(frame)
            self.deliver(frame)

    def forge(self, frame: Frame, forger: str) -> None:
        self._transmit(frame, frame._replace(source=forger), Fate.INJECTED)

    def record(self, frame: Frame, fate: Fate = Fate.DELIVERED) -> None:
        self._untallied.append(frame)
        if len(self._untallied) >= _TALLY_AFTER:
            self._tally()
        if self._capture:
            self._capture(self._scheduler.now, frame, fate)

    def take_counts(self) -> dict[str, int]:
        """What was counted since the last call."""
        self._tally()
        counts = self._counts
        for (link, receiver, *_), tally in self._traffic.items():
            total = f"links.{link.name.lower()}"
            paths = [total, f"{total}.by_type.{tally.name}"]
            area = receiver if receiver in self._areas else self._name
            if area in self._areas and link is not Link.NEIGHBOUR:
                paths.append(f"areas.{area}.{link.name.lower()}")
            for path in paths:
                counts[f"{path}.messages"] += tally.messages
                counts[f"{path}.bytes"] += tally.size
        self._counts = defaultdict(int)
        self._traffic.clear()
        return counts

    def _tally(self) -> None:
        traffic = self._traffic
        for link, protocol, _, destination, _, pdu, _ in self._untallied:
            key = link, _host_of(destination), protocol, _KINDS[protocol](pdu)
            if (tally := traffic.get(key)) is None:
                tally = traffic[key] = _Tally(message_name(protocol, pdu))
            tally.messages += 1
            tally.size += len(pdu)
        self._untallied.clear()

    def _transmit(self, frame: Frame, shown: Frame, fate: Fate) -> None:
        """`shown` and `fate` go into the capture, unless the link or a rule interferes."""
        spec = self._impaired.get(frame.link)
        draw = self._random.random
        if not self.connected or (spec and draw() < spec.loss):
            self._counts[f"links.{frame.link.name.lower()}.lost"] += 1
            self.record(shown, Fate.LOST)
            return
        verdict = self._rules.apply(frame) if self._rules.active else Verdict([frame], [])
        self.record(shown, verdict.fate or fate)
        for made in verdict.made:
            self.record(made._replace(source=f"{self._name}.rule"), Fate.INJECTED)
        delay = verdict.delay
        arriving = verdict.arriving
        if spec:
            delay += max(microseconds(spec.delay + spec.jitter * (2 * draw() - 1)), 0)
            if draw() < spec.duplicate:
                self._counts[f"links.{frame.link.name.lower()}.duplicated"] += 1
                arriving = arriving[:1] + arriving
        for each in arriving:
            self._in_flight.after(delay, self.deliver, each)
