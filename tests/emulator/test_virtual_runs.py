import json
import os

import pytest

from akalab.emulator.host.scheduler import Timers
from akalab.emulator.virtual import VirtualNetwork
from akalab.errors import InputError
from akalab.scenario.loader import built_in, load_scenario
from tests.support.programs import akalab, assert_well_formed, tshark
from tests.support.reference import reference
from tests.support.runs import play


@pytest.mark.parametrize(
    "name",
    [
        "batches",
        *(pytest.param(it, marks=pytest.mark.slow) for it in ("fixed-batch-cost", "reservation")),
    ],
)
async def test_reference_scenarios(name):
    report = await play(reference(f"scenarios/{name}.yaml"))
    assert report["passed"], report["expectations"]


@pytest.mark.parametrize("name", built_in())
async def test_built_in_scenarios(name):
    report = await play(name)
    assert report["expectations"]
    assert report["passed"], report["expectations"]


async def test_the_capture_holds_what_the_report_counts(tmp_path):
    report = await play("roaming", tmp_path)
    assert_well_formed(tmp_path / "capture.pcap")
    assert (tmp_path / "capture.pcap").stat().st_mode & 0o77 == 0
    home = tshark(tmp_path / "capture.pcap", "frame.number", where="gsup or diameter")
    assert len(home) == report["links"]["home"]["messages"]
    vectors = report["vectors"]
    assert vectors["issued"] == vectors["used"] + vectors["discarded"] + vectors["stored"]


def test_a_seed_gives_the_same_bytes_under_any_hash_seed(tmp_path):
    def outputs(seed, hash_seed):
        env = os.environ | {"PYTHONHASHSEED": hash_seed}
        options = f"roaming --mode virtual --json --seed {seed} --set subscribers.count=10".split()
        report = json.loads(akalab("run", *options, "--out", tmp_path, env=env).stdout)
        return report | {"wall_seconds": 0}, (tmp_path / "capture.pcap").read_bytes()

    first = outputs(7, "1")
    assert outputs(7, "2") == first
    assert outputs(8, "1")[1] != first[1]


async def test_two_policies_meet_the_same_traffic():
    one, nine = [await play("roaming", **{"hss.batch.size": size}) for size in (1, 9)]
    assert one["adr"] > nine["adr"]
    assert one["visits"] == nine["visits"]
    assert one["authentications"]["attempted"] == nine["authentications"]["attempted"]


async def test_latency_is_the_sum_of_the_link_delays():
    scenario = {
        "areas": [{"id": "a", "kind": "sgsn"}],
        "links": {"radio": {"delay": 0.01}, "home": {"delay": 0.1}},
        "script": [{"attach": "a"}, {"authenticate": 3}],
    }
    latency = (await play(scenario))["latency_ms"]
    # The attach has three round trips home: vectors, the location, and within it the subscription.
    assert latency == {"mean": 190, "p50": 40, "p95": 640, "p99": 640}


@pytest.mark.parametrize(
    ("expectation", "holds"),
    [
        ({"visits": "1"}, True),
        ({"visits": 2}, False),
        ({"visits": {"min": 2}}, False),
        ({"visits": {"min": 1, "max": 1}}, True),
        ({"cost_per_visit": {"near": 7.5, "within": 0.1}}, True),
        ({"cost_per_visit": {"near": 7.5, "within": 0.05}}, False),
        ({"mode": "virtual"}, True),
        ({"links.radio.by_type.gmm:AttachReject.messages": 0}, True),
        ({"authentications.outcomes.timeout": 0}, True),
        ({"authentications.causes.17": 0}, True),
        ({"attack_totals.redirect.succeeded": 0}, True),
        ({"attacks.0.outcome": "blocked"}, False),
    ],
)
async def test_expectations(expectation, holds):
    report = await play({"areas": [{"id": "a", "kind": "sgsn"}], "expect": expectation})
    assert report["passed"] is holds


def test_a_failed_expectation_exits_with_1():
    done = akalab("run", "mini-core", "--mode", "virtual", "--set", "expect.adr=0")
    assert done.returncode == 1
    assert "expected 0" in done.stdout


@pytest.mark.parametrize(
    ("path", "hint"),
    [
        ("authentications.faild", "did you mean authentications.failed"),
        ("attack_totals.forge-chalenge.succeeded", "mean attack_totals.forge-challenge.succeeded"),
        ("attacks.3.outcom", "did you mean attacks.0.outcome"),
        ("offsets.0.median", "no such field"),
        ("authentications.causes.02", "no such field"),
        ("links.Radio.by_type.gmm:AttachRequest.messages", "no such field"),
        ("authentications.outcomes.time-out", "no such field"),
        ("links.radio.by_type.gmm:Misspelt.messages", "no such field"),
    ],
)
async def test_a_misspelt_field_is_refused_before_the_run(path, hint):
    with pytest.raises(InputError, match=hint):
        await play({"areas": [{"id": "a", "kind": "sgsn"}], "expect": {path: 0}})


async def test_a_scripts_progress_counts_steps_before_any_user_has_finished():
    script = [{"attach": "a"}, {"wait": 1}, {"wait": 1}, {"wait": 1}]
    scenario = {"subscribers": {"count": 2}, "areas": [{"id": "a", "kind": "sgsn"}]}
    async with VirtualNetwork(load_scenario(scenario | {"script": script})) as network:
        seen = []
        Timers(network.scheduler).after(1_500_000, lambda: seen.append(network.progress()))
        await network.play()
        assert [*seen, network.progress()] == [0.5, 1]
