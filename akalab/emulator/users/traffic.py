"""Random behaviour. It is open loop: no draw depends on what the network does."""

from collections.abc import Iterator, Sequence
from itertools import chain, cycle, repeat
from math import inf
from typing import Self

from akalab.codecs.frame import host_of
from akalab.emulator.users.stream import Stream
from akalab.nodes.node import Area
from akalab.scenario.geography import Geography
from akalab.scenario.habits import Branch, Habits, Residence
from akalab.scenario.population import Card
from akalab.scenario.schema import Scenario

UserEvent = tuple[float, Area | None]  # when, and the area entered or None for an authentication

_STEPS = ((1, 0), (-1, 0), (0, 1), (0, -1))
_BRIEF = Residence(mean=1)  # for an area with no residence time in a run that counts visits
_NO_PHASES = repeat(Habits())  # shared, since every user would keep one
_CONSTANT = 1e-12  # a relative variance too small to draw from


class UserEvents:
    """One user's visits and authentications. A generator would take three times the memory."""

    __slots__ = (
        "_areas",
        "_group",
        "_leaves",
        "_now",
        "_phases",
        "_rate",
        "_route",
        "_scenario",
        "_stream",
        "_visits",
    )

    def __init__(self, scenario: Scenario, geography: Geography, card: Card) -> None:
        self._scenario = scenario
        self._group = scenario.subscribers[card.group]
        self._stream = Stream(f"{scenario.seed}/user/{card.number}")
        self._areas = geography.areas
        self._route = _random_route(scenario, geography, self._stream)
        self._phases = phases(scenario)
        self._visits = 0
        self._now = 0.0
        # Of the present visit
        self._leaves = 0.0
        self._rate = 0.0

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> UserEvent:
        if self._rate:
            self._now += self._stream.exponential(1 / self._rate)
            if self._now < self._leaves:
                return self._now, None
        self._now = self._leaves
        self._rate = 0
        stop = self._scenario.stop
        end = inf if stop.seconds is None else stop.seconds
        if self._visits == stop.visits or (self._visits and self._now >= end):
            raise StopIteration
        return self._now, self._begin_visit(end)

    def _begin_visit(self, end: float) -> Area:
        areas = self._areas
        area = next(self._route) if self._route else areas[self._visits % len(areas)]
        self._visits += 1
        phase = next(self._phases)
        spec = self._scenario.area_by_id[host_of(area.name)]
        brief = _BRIEF if self._scenario.stop.visits else None
        residence = phase.residence or self._group.residence or spec.residence or brief
        self._leaves = min(self._now + _stay(residence, self._stream), end)
        self._rate = _rate(phase, self._group, spec)
        return area


def phases(scenario: Scenario) -> Iterator[Habits]:
    """The phase of each of a subscriber's visits, without end."""
    if not scenario.traffic.phases:
        return _NO_PHASES
    return chain.from_iterable(
        repeat(phase, phase.visits) for phase in cycle(scenario.traffic.phases)
    )


def _rate(*habits: Habits) -> float:
    return next((source.auth_rate for source in habits if source.auth_rate is not None), 0)


def _stay(residence: Residence | None, stream: Stream) -> float:
    if residence is None:
        return inf
    if residence.branches:
        branch = _choose(residence.branches, stream)
        return stream.gamma(branch.shape, branch.mean / branch.shape)
    mean = residence.mean
    variance = residence.variance
    assert mean
    if variance is None:
        return stream.exponential(mean)
    if variance < _CONSTANT * mean * mean:
        return mean
    return stream.gamma(mean * mean / variance, variance / mean)


def _choose(branches: Sequence[Branch], stream: Stream) -> Branch:
    left = stream.random() * sum(branch.weight for branch in branches)
    for branch in branches:
        if (left := left - branch.weight) < 0:
            break
    return branch


def _random_route(
    scenario: Scenario, geography: Geography, stream: Stream
) -> Iterator[Area] | None:
    """None if the user visits the areas in turn."""
    if scenario.mobility.model == "grid":
        return _walk(geography, stream)
    if scenario.mobility.model == "random":
        return _roam(geography.areas, stream)
    return None


def _roam(areas: list[Area], stream: Stream) -> Iterator[Area]:
    at = stream.below(len(areas))
    while True:
        yield areas[at]
        at = (at + 1 + stream.below(len(areas) - 1)) % len(areas)  # any other one


def _walk(geography: Geography, stream: Stream) -> Iterator[Area]:
    x = stream.below(geography.size)
    y = stream.below(geography.size)
    while True:
        yield geography.cell(x, y)
        dx, dy = _STEPS[stream.below(4)]
        x = x + dx
        y = y + dy
