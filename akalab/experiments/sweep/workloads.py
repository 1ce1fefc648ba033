"""The traffic on which batch policies are compared, and what the model makes of it."""

from collections.abc import Iterator, Sequence
from functools import cache
from random import Random
from typing import Any, NamedTuple

from akalab.emulator.users.traffic import UserEvents
from akalab.models.batch import BatchModel, gamma
from akalab.models.optimum import best_batches
from akalab.policies.batch import MAX_BATCH
from akalab.scenario.geography import Geography
from akalab.scenario.loader import load_scenario
from akalab.scenario.population import populate
from akalab.scenario.schema import Scenario

RESIDENCE = 1000  # seconds, the mean
HOME_DELAY = 0.05
OVERHEAD = 1


class Habit(NamedTuple):
    rate: float
    variance: float = 1
    visits: int = 400

    def keys(self) -> dict[str, Any]:
        residence = {"mean": RESIDENCE, "variance": self.variance * RESIDENCE**2}
        return {"auth_rate": self.rate / RESIDENCE, "residence": residence}


class Workload(NamedTuple):
    """A subscriber for each habit, or if `phased` one subscriber who has them in turn."""

    habits: Sequence[Habit]
    phased: bool = False

    def scenario(self, batch: dict[str, Any]) -> Scenario:
        keys: dict[str, Any] = {
            "hss": {"batch": batch, "overhead": OVERHEAD},
            "areas": [{"id": "a", "kind": "sgsn"}, {"id": "b", "kind": "sgsn"}],
            "links": {"home": {"delay": HOME_DELAY}},
        }
        if self.phased:
            keys["traffic"] = {
                "phases": [habit.keys() | {"visits": habit.visits} for habit in self.habits]
            }
            keys["stop"] = {"visits": sum(habit.visits for habit in self.habits)}
        else:
            keys["subscribers"] = [habit.keys() for habit in self.habits]
            keys["stop"] = {"visits": self.habits[0].visits}
        return load_scenario(keys)

    def best_size(self) -> int:
        """The single fixed K with the least expected cost."""
        return min(
            range(1, MAX_BATCH + 1),
            key=lambda size: sum(habit.visits * _model(habit).cost(size) for habit in self.habits),
        )

    def optimal_cost(self, scenario: Scenario) -> float:
        """The cost per visit of the optimal policy, played on this scenario's own traffic.

        The model's expected cost would not do: sampling error in the traffic is larger than the
        gap between a good policy and the optimum.
        """
        habits = [habit for habit in self.habits for _ in range(habit.visits)]
        cost = 0
        for habit, needed in zip(habits, vectors_needed(scenario), strict=True):
            plan = _plan(habit)
            fetched = 0
            while fetched < needed:
                cost += plan[fetched] + 2 * OVERHEAD
                fetched += plan[fetched]
        return cost / len(habits)


WORKLOADS = {
    **{f"rate-{rate}": Workload([Habit(rate)]) for rate in (5, 10, 15, 20)},
    **{
        f"rate-{rate}-variance-{variance}": Workload([Habit(rate, variance)])
        for rate in (10, 20)
        for variance in (0.1, 10)
    },
    "mixed": Workload([Habit(1), Habit(10), Habit(40)]),
    # Lin and Chen's figure 12: about 10,000 authentications at each rate.
    "phased": Workload(
        [Habit(rate, 1, 10_000 // (rate + 1)) for rate in (5, 10, 15, 20)], phased=True
    ),
}


def vectors_needed(scenario: Scenario) -> Iterator[int]:
    """M for each visit of each subscriber. Traffic is open loop, so no node has to run."""
    geography = Geography(scenario)
    for card in populate(scenario, Random()).cards:
        needed = 0
        for _, area in UserEvents(scenario, geography, card):
            if area and needed:
                yield needed
                needed = 0
            needed += 1
        yield needed


@cache
def _model(habit: Habit) -> BatchModel:
    return BatchModel(habit.rate, gamma(habit.variance), OVERHEAD)


@cache
def _plan(habit: Habit) -> Sequence[int]:
    return best_batches(_model(habit).survival.tolist(), OVERHEAD).sizes
