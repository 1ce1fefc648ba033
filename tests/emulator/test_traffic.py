"""Random behaviour against SciPy's distributions, and whole runs against the models."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from akalab.emulator.users.traffic import UserEvents
from akalab.errors import InputError
from akalab.experiments.sweep.measure import measure
from akalab.experiments.sweep.workloads import vectors_needed
from akalab.models.batch import BatchModel, Branch, gamma
from akalab.models.reservation import reservation
from akalab.scenario.geography import Geography
from akalab.scenario.loader import load_scenario
from akalab.scenario.population import Card

BRANCHES = [{"weight": 3, "shape": 2, "mean": 50}, {"weight": 1, "shape": 4, "mean": 250}]
RESIDENCES = {  # each with a mean of 100 s
    "exponential": ({"mean": 100}, gamma(1)),
    "regular": ({"mean": 100, "variance": 1000}, gamma(0.1)),
    "erratic": ({"mean": 100, "variance": 50_000}, gamma(5)),
    "hyper-Erlang": ({"branches": BRANCHES}, [Branch(**it) for it in BRANCHES]),
}


def scenario(visits, area, **keys):
    areas = [{"id": name, "kind": "sgsn", **area} for name in "ab"]
    return load_scenario({"areas": areas, "stop": {"visits": visits}, **keys})


def entries(loaded):
    everything = UserEvents(loaded, Geography(loaded), Card("", None, 0, group=0, number=1))
    return [(time, area) for time, area in everything if area]


def assert_agrees(estimate, expected, most_error):
    """Within four standard errors, which must be small enough for that to mean something."""
    error = stats.sem(estimate.samples)
    assert abs(estimate.mean - expected) < 4 * error < most_error * expected


@pytest.mark.parametrize("name", RESIDENCES)
def test_residence_times(name):
    residence, branches = RESIDENCES[name]
    stays = np.diff([time for time, _ in entries(scenario(5000, {"residence": residence}))])
    weights, shapes, means = np.array(branches).T
    scales = 100 * means / np.average(means, weights=weights) / shapes

    def cdf(times):
        each = stats.gamma.cdf(times[:, None], shapes, scale=scales)
        return np.average(each, axis=1, weights=weights)

    assert stats.kstest(stays, cdf).pvalue > 0.001


@pytest.mark.parametrize("name", RESIDENCES)
def test_the_cost_of_a_fixed_batch(name):
    """The nodes spend exactly what the traffic calls for, and much traffic matches the model."""
    residence, branches = RESIDENCES[name]
    area = {"residence": residence, "auth_rate": 0.05}

    def costs(visits):
        return np.ceil(np.fromiter(vectors_needed(scenario(visits, area)), int) / 5) * 7

    [emulated] = measure([scenario(200, area)], ["cost_per_visit"], seeds=1)
    assert emulated["cost_per_visit"].mean == approx(costs(200).mean())
    many = costs(20_000)
    assert many.mean() == approx(BatchModel(5, branches).cost(5), abs=4 * stats.sem(many))


@pytest.mark.long
def test_reservation_on_the_grid():
    def keeping(seconds):
        area = {"residence": {"mean": 100}, "auth_rate": 0.02, "reservation": seconds}
        keys = {"usim": {"freshness": "none"}, "traffic": {"authenticate_on_entry": False}}
        return scenario(400, area, mobility={"model": "grid"}, **keys)

    fields = ["reservation.return_rate", "adr/visits", "reservation.vector_seconds/seconds"]
    [kept] = measure([keeping(300)], fields, seeds=16, jobs=1)
    model = reservation(rate=2, size=5, timeout=3)
    assert_agrees(kept[fields[0]], model.return_probability, most_error=0.15)
    assert_agrees(kept[fields[1]], model.adr_per_visit, most_error=0.1)
    without = np.average(range(5), weights=[(2 / 3) ** (-held % 5) for held in range(5)])
    assert_agrees(kept[fields[2]], model.storage_ratio * without, most_error=0.1)


def test_the_walk_takes_each_direction_alike():
    walk = entries(scenario(4001, {}, mobility={"model": "grid", "size": 5}))
    cells = np.array([area.name.split(".")[1:] for _, area in walk], int)
    steps, counts = np.unique(np.diff(cells, axis=0) % 5, axis=0, return_counts=True)
    assert steps.tolist() == [[0, 1], [0, 4], [1, 0], [4, 0]]
    assert stats.chisquare(counts).pvalue > 0.001


def test_phases_repeat_and_outrank_groups_which_outrank_areas():
    keys = {
        "subscribers": [{}, {"auth_rate": 0.2}],
        "traffic": {"phases": [{"visits": 2, "auth_rate": 0}, {"visits": 1}]},
    }
    loaded = scenario(3000, {"residence": {"mean": 100, "variance": 0}, "auth_rate": 0.05}, **keys)
    events = np.reshape(list(vectors_needed(loaded)), (2, 1000, 3)).mean(axis=1) - 1
    assert events == approx(np.array([[0, 0, 5], [0, 0, 20]]), rel=0.06)


@pytest.mark.parametrize(
    ("residence", "message"),
    [
        ({"variance": 1}, "residence.mean: is required"),
        ({"mean": 1, "branches": BRANCHES}, "residence.mean: cannot go with `branches`"),
        ({"branches": [{"mean": 1, "shape": 1.5}]}, "residence.branches.0.shape"),
        ({"mean": 1, "variance": 1e300}, "residence.variance: more than the limit"),
    ],
)
def test_a_bad_residence(residence, message):
    with pytest.raises(InputError, match=message):
        scenario(1, {"residence": residence})


def test_phases_need_a_stop():
    with pytest.raises(InputError, match="nothing would stop"):
        scenario(None, {}, traffic={"phases": [{"visits": 1, "auth_rate": 1}]})
