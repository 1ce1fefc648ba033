"""One long virtual run of one subscriber, measured over equal spans of its visits.

The spans' means are close to independent, so they give a confidence interval (the method of batch
means). Unlike many short runs, they do not each start with empty nodes.
"""

import json
from collections import Counter
from collections.abc import Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from akalab.emulator.host.scheduler import Timers
from akalab.emulator.run import run_apart
from akalab.emulator.users.traffic import UserEvents
from akalab.emulator.virtual import VirtualNetwork
from akalab.nodes.events import BatchIssued
from akalab.report.report import field
from akalab.scenario.geography import Geography
from akalab.scenario.loader import load_scenario
from akalab.scenario.section import microseconds

SPANS = 16
STAY = 1000  # seconds: the mean residence time, which is the papers' unit of time
_FIELDS = (
    *("visits", "adr", "authentications.attempted", "vectors.issued", "failures.false_sync"),
    *("reservation.departures", "reservation.returns", "reservation.vector_seconds"),
)

Values = NDArray[np.float64]  # one for each span


class Experiment(NamedTuple):
    scenario: str  # as JSON, so that two figures find that they need the same run
    visits: int
    warm_up: int  # visits that come first and are not measured

    @classmethod
    def of(cls, visits: int, warm_up: int = 0, **scenario: Any) -> "Experiment":
        return cls(json.dumps(scenario), visits, warm_up)


class Spans:
    """What was counted in each span, by name.

    The names are some report fields, `waited_ms` (the sum of the latencies) and `visits_with.N`
    (the number of visits that took N ADRs).
    """

    def __init__(self, totals: list[Counter[str]]) -> None:
        self._totals = totals

    def __getitem__(self, name: str) -> Values:
        return np.diff([float(total[name]) for total in self._totals])

    def ratio(self, above: str, below: str = "visits") -> Values:
        return ratio(self[above], self[below])


Results = Mapping[Experiment, Spans]


def ratio(above: Values, below: Values) -> Values:
    """The ratio of two totals, as one value a span (the delta method).

    The values' mean is that ratio, and their spread gives its confidence interval.
    """
    whole = above.sum() / below.sum()
    return np.asarray(whole + (above - whole * below) / below.mean())


def area(name: str, kind: str, rate: float, variance: float = 1, **more: Any) -> dict[str, Any]:
    """The rate and the variance are in the papers' units."""
    residence = {"mean": STAY} | ({} if variance == 1 else {"variance": variance * STAY**2})
    return {"id": name, "kind": kind, "auth_rate": rate / STAY, "residence": residence, **more}


def run_experiment(experiment: Experiment, scale: float = 1) -> Spans:
    length = max(round(experiment.visits * scale / SPANS), 1)
    first = round(experiment.warm_up * scale)
    stop = {"stop": {"visits": first + SPANS * length + 1}}
    network = VirtualNetwork(load_scenario(json.loads(experiment.scenario) | stop))
    meter = _Meter(network)
    scenario = network.scenario
    # The traffic does not depend on the network, so the time of each arrival is known beforehand.
    traffic = UserEvents(scenario, Geography(scenario), network.population.cards[0])
    for seconds in islice((seconds for seconds, area in traffic if area), first, None, length):
        Timers(network.scheduler).in_background(microseconds(seconds), meter.read)
    run_apart(network)
    return Spans(meter.readings)


class _Meter:
    def __init__(self, network: VirtualNetwork) -> None:
        self.readings: list[Counter[str]] = []
        self._network = network
        self._visits_with: Counter[str] = Counter()
        self._node = ""
        self._adrs = 0
        network.recorder.listen(BatchIssued, self._batch_issued)

    def read(self) -> None:
        self._network.read_hosts(gauges=True)
        report = self._network.report()
        reading = Counter({name: field(report, name) for name in _FIELDS} | self._visits_with)
        reading["waited_ms"] = report["latency_ms"]["mean"] * reading["authentications.attempted"]
        self.readings.append(reading)

    def _batch_issued(self, batch: BatchIssued) -> None:
        """Counts each visit's ADRs. This assumes that every visit starts with one."""
        if batch.node != self._node:
            self._visits_with[f"visits_with.{self._adrs}"] += 1
            self._node = batch.node
            self._adrs = 0
        self._adrs += 1
