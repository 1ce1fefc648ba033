"""A running network as its conductor sees it, in either runtime."""

import logging
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Awaitable, Callable
from functools import cached_property
from random import Random
from time import perf_counter
from typing import Any, ClassVar, Self

from akalab.emulator.host.memory import memory_reserve
from akalab.emulator.node_actions import NodeActions
from akalab.emulator.roles.build import UE, roles_of
from akalab.errors import InputError
from akalab.nodes.counts import Count
from akalab.nodes.events import StepReached
from akalab.nodes.node import SECOND
from akalab.report.recorder import Recorder
from akalab.report.report import Report, Reporter
from akalab.scenario import external_areas
from akalab.scenario.population import populate
from akalab.scenario.schema import Scenario


class Network(ABC):
    mode: ClassVar[str]
    lag = 0  # how many steps later than an event another host's earlier ones may come
    speed = 1.0
    running = False

    def __init__(self, scenario: Scenario, keys: Random) -> None:
        if scenario.hss.external:
            scenario.hss.external.check_run(self.mode, scenario.subscribers)
        if scenario.external_areas:
            external_areas.check_run(scenario, self.mode)
        self.scenario = scenario
        self.roles = roles_of(scenario)
        self.population = populate(scenario, keys)
        if scenario.external_areas:
            external_areas.check_population(self.population)
        self.recorder = Recorder(scenario.links.delays)
        self.reporter = Reporter(scenario, self.population.cards, self.mode, self.recorder)
        self.reporter.check_expectations()
        self.node_actions = NodeActions(self)
        self._ruled = {rule.ue: self.channels_of(rule.ue) for rule in scenario.rules if rule.ue}
        self.on_progress: Callable[[], None] = lambda: None
        self.on_notice: Callable[[str], None] = logging.getLogger("akalab").warning
        self._jobs: deque[Callable[[], Awaitable[None]]] = deque()
        self._steps_done = 0
        self.recorder.listen(StepReached, self._count_step)
        self._began = self._rested = perf_counter()

    @abstractmethod
    async def start(self) -> None: ...

    @abstractmethod
    async def close(self) -> None: ...

    @abstractmethod
    async def call(self, host: str, command: str, **arguments: Any) -> Any:
        """Run one of a node's `commands`."""

    @abstractmethod
    async def _advance(self) -> bool:
        """Let the network run for a moment and bring the recorder up to date. True if at rest."""

    @cached_property
    def ue_hosts(self) -> list[str]:
        return [name for name, role in self.roles.items() if role == UE]

    def ue_host(self, number: int) -> str:
        """The host that holds the card with this number. Cards are dealt out in turn."""
        return self.ue_hosts[(number - 1) % len(self.ue_hosts)]

    def channels_of(self, imsi: str) -> list[int]:
        """Several if the card has clones."""
        channels = [card.number for card in self.population.cards if card.imsi == imsi]
        if not channels:
            raise InputError(f"a rule's ue: no subscriber has IMSI {imsi}")
        return channels

    async def call_all(self, command: str, **arguments: Any) -> None:
        for host in self.roles:
            await self.call(host, command, **arguments)

    def interrupt(self) -> None:  # noqa: B027
        """End the running `step` before virtual time moves on."""

    def defer(self, job: Callable[[], Awaitable[None]]) -> None:
        """Queue a job for `settle`, since an event listener cannot await `call` itself."""
        self._jobs.append(job)

    async def step(self) -> bool:
        """Run for a moment. True if no procedure is open and no user has anything left to do."""
        at_rest = await self._advance() and not self._jobs
        while self._jobs:
            await self._jobs.popleft()()
        self._rested = perf_counter()
        return at_rest

    async def settle(self) -> None:
        with memory_reserve():
            while not await self.step():
                self.on_progress()

    async def play(self) -> None:
        with memory_reserve():
            for name in self.ue_hosts:
                await self.call(name, "play")
        await self.settle()

    def progress(self) -> float:
        """Roughly how much of `play` is done, from 0 to 1."""
        counts = self.recorder.counts
        stop = self.scenario.stop
        users = len(self.population.cards)
        shares = [counts[Count.USERS_FINISHED] / users]
        if script := self.scenario.script:  # paced users finish together, so count their steps
            shares.append(self._steps_done / users / len(script))
        if stop.visits:
            shares.append(counts[Count.VISITS] / users / stop.visits)
        if stop.seconds:
            shares.append(self.recorder.now / SECOND * self.speed / stop.seconds)
        return min(max(shares), 1)

    def _count_step(self, event: StepReached) -> None:
        if event.index:
            self._steps_done += 1

    def report(self) -> Report:
        return self.reporter.report(len(self.population.cards), self._rested - self._began)

    async def __aenter__(self) -> Self:
        try:
            with memory_reserve():
                await self.start()
            for imsi, channels in self._ruled.items():
                await self.call_all("name_channels", imsi=imsi, channels=channels)
        except BaseException:
            await self.close()
            raise
        self.running = True
        return self

    async def __aexit__(self, *_: object) -> None:
        self.running = False
        await self.close()
