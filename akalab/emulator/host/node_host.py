"""A node's host in either runtime: its timers and counts, and its end of the links."""

from collections import Counter, defaultdict
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

from akalab.codecs.frame import Frame
from akalab.codecs.values import DecodeError
from akalab.emulator.host.links import Capture, Links
from akalab.emulator.host.rules import Rules
from akalab.emulator.host.scheduler import Scheduler, Timers
from akalab.errors import InputError
from akalab.nodes.counts import Count, Gauge
from akalab.nodes.events import Event
from akalab.nodes.node import Node, counted_as
from akalab.scenario.schema import Scenario
from akalab.scenario.section import microseconds


class Runtime(NamedTuple):
    """What differs between a virtual and a live run."""

    scheduler: Scheduler
    deliver: Callable[[Frame], None]
    emit: Callable[[Event], None]
    capture: Capture | None  # None if no one is looking
    speed: float = 1  # of user behaviour


class NodeHost:
    # Once its role has built it
    node: Node
    after_crash: Callable[[], Node]

    def __init__(self, name: str, scenario: Scenario, runtime: Runtime, random: Random) -> None:
        self.name = name
        self.scenario = scenario
        self.random = random
        self._scheduler, deliver, self.emit, capture, self.speed = runtime
        self.captured = capture is not None
        self.timers = Timers(self._scheduler)
        self.after = self.timers.after
        self.in_background = self.timers.in_background
        self.compute = self._scheduler.compute
        self.counts: defaultdict[Count, int] = defaultdict(int)
        self._rules = Rules(scenario.rules, self._scheduler, self.emit)
        self._links = Links(name, scenario, self._scheduler, self._rules, deliver, capture)
        self.send = self._links.send
        self.forge = self._links.forge
        self.record = self._links.record
        self._back_at = 0  # from a crash
        self._lost_vector_seconds = 0.0  # that crashed nodes had held
        self._commands: dict[str, Callable[..., Any]] = {
            "add_rule": self._rules.add,
            "clear_rules": self._rules.active.clear,
            "name_channels": self._rules.name_channels,
            "crash": self._crash,
        }

    @property
    def now(self) -> int:
        return self._scheduler.now

    @property
    def down(self) -> bool:
        return not self._links.connected

    def receive(self, frame: Frame) -> None:
        if self._rules.subjects:
            self._rules.subjects.of(frame)
        try:
            if self._links.connected:
                self.node.handle(frame)
        except DecodeError as error:
            self.counts[counted_as(error)] += 1

    def divert(self, deliver: Callable[[Frame], None]) -> None:
        """Send frames to `deliver` from now on."""
        self._links.deliver = deliver

    def command(self, name: str, arguments: dict[str, Any]) -> Any:
        command = self._commands.get(name) or self.node.commands.get(name)
        if command is None:
            raise InputError(f"{self.name} has no command {name}")
        return command(**arguments)

    def take_counts(self) -> dict[str, int]:
        """What was counted since the last call."""
        counts = {str(name): value for name, value in self.counts.items()}
        if round_trips := self.counts.get(Count.HOME_ROUND_TRIPS):
            counts[f"areas.{self.name}.home.round_trips"] = round_trips
        self.counts.clear()
        return counts | self._links.take_counts()

    def gauges(self) -> dict[Gauge, float]:
        gauges = Counter(self.node.gauges())
        if self._lost_vector_seconds:
            gauges.update({Gauge.VECTOR_SECONDS: self._lost_vector_seconds})
        return dict(gauges)

    def _crash(self, seconds: float) -> tuple[int, int]:
        """Returns from and until when it is down. Another crash meanwhile only prolongs that."""
        if not self.down:
            gauges = self.node.gauges()
            self.counts[Count.VECTORS_DISCARDED] += int(gauges.get(Gauge.VECTORS_STORED, 0))
            self._lost_vector_seconds += gauges.get(Gauge.VECTOR_SECONDS, 0)
            self.counts[Count.RESTARTS] += 1
            self._links.connected = False
            self.node = self.after_crash()
        self._back_at = max(self._back_at, self.now + microseconds(seconds))
        self.in_background(self._back_at - self.now, self._recover)
        return self.now, self._back_at

    def _recover(self) -> None:
        self._links.connected = self.now >= self._back_at
