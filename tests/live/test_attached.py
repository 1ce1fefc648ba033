"""What a run tells its user about nodes that it did not start, and how it leaves them."""

import asyncio
import signal
import time

import pytest

from akalab import Core, InputError, RunError, build
from akalab.emulator.live.broker import free_port
from akalab.emulator.live.network import LiveNetwork, LiveOptions
from akalab.scenario.loader import load_scenario
from tests.support.lab import scrape
from tests.support.programs import eventually

SCENARIO = {"areas": [{"id": "sgsn1", "kind": "sgsn"}], "script": [{"attach": "sgsn1"}]}


def start_nodes(lab, *names):
    for name in names:
        lab.node(name)
    eventually(lambda: all(map(lab.ready, names)))


def attached(lab, timeout=60):
    return LiveNetwork(load_scenario(SCENARIO), LiveOptions(lab.url, attach=True, timeout=timeout))


async def test_a_missing_node_is_named_while_the_run_waits_for_it(lab):
    start_nodes(lab, "hss", "ue")
    network = attached(lab)
    notices = []

    def start_it(notice):
        notices.append(notice)
        if "sgsn1" in notice:
            lab.node("sgsn1")

    network.on_notice = start_it
    async with network:
        assert "no answer from sgsn1 yet; is it running?" in notices


@pytest.mark.parametrize(("victim", "blamed"), [("broker", "the broker at"), ("hss", "hss in")])
async def test_whichever_is_frozen_gets_the_blame(lab, monkeypatch, victim, blamed):
    start_nodes(lab, "hss", "sgsn1", "ue")
    async with attached(lab) as network:
        monkeypatch.setattr("akalab.emulator.live.conductor._USUAL_WAIT", (0.05, 10))
        monkeypatch.setattr(network._conductor, "_timeout", 0)
        lab.processes[victim].send_signal(signal.SIGSTOP)
        await asyncio.sleep(0.05)
        with pytest.raises(RunError, match=f"no answer from {blamed}"):
            await network.call("hss", "poll")


async def test_a_nodes_own_error_reaches_the_user_without_the_scenarios_values(lab):
    start_nodes(lab, "hss", "sgsn1", "ue")
    async with attached(lab) as network:
        with pytest.raises(RunError, match=r"ue: play failed: TypeError: .*'loudly' \(\w+\.py"):
            await network.call("ue", "play", loudly=True)
        assert "Traceback" in lab.log("ue")
        setup = dict.fromkeys(("epoch", "speed", "capture", "subscribers", "staged"), 0)
        with pytest.raises(InputError, match="ue: newer: ") as caught:
            await network.call(
                "ue", "setup", role="ue", scenario=SCENARIO | {"newer": "hush"}, **setup
            )
    assert "hush" not in str(caught.value) + lab.log("ue")


async def test_an_expected_resynchronisation_comes_with_a_warning(lab, attach):
    start_nodes(lab, "hss", "sgsn1", "ue")
    ahead = SCENARIO | {"subscribers": {"card": {"sqn": "000000100000"}}}
    ahead |= {"usim": {"freshness": "strict"}}
    once = ahead | {"expect": {"resynchronisations": 1}}
    reports = [await (await attach(scenario)).play() for scenario in (once, once, ahead)]
    assert [report["resynchronisations"] for report in reports] == [1, 0, 0]
    warned = ["subscribers delete" in "".join(report["warnings"]) for report in reports]
    assert warned == [True, True, False]


def test_ctrl_c_stops_the_traffic_and_leaves_the_nodes(lab, tmp_path):
    file = tmp_path / "long.yaml"
    file.write_text("areas: [{id: sgsn1, kind: sgsn, auth_rate: 100}]\nstop: {seconds: 600}")
    ue = lab.node("ue", "--metrics", port := free_port())
    start_nodes(lab, "hss", "sgsn1")
    eventually(lambda: lab.ready("ue"))

    def accepted():
        return scrape(port).get(("akalab_authentications_total", "accepted"))

    run = lab.command("run", "run", file, "--attach", "--broker", lab.url)
    eventually(accepted)
    run.send_signal(signal.SIGINT)
    assert run.wait() == 130
    assert "interrupted; the run has ended, and its nodes stay up" in lab.log("run")
    before = accepted()
    time.sleep(0.3)
    assert accepted() == before
    assert ue.poll() is None


async def test_a_crash_and_an_adversary_work_on_nodes_that_were_already_up(lab):
    start_nodes(lab, "hss", "sgsn1", "ue")
    async with Core(SCENARIO, mode="live", broker=lab.url, attach=True) as core:
        await core.ue.attach("sgsn1")
        await core.crash("sgsn1")
        assert (await core.ue.authenticate()).succeeded
        assert len(core.messages("AttachRequest")) == 2  # since the SGSN had forgotten the UE
        (answer,) = await core.adversary.send(build("gmm:IdentityRequest"), to=core.ue)
        assert answer["identity"] == core.ue.imsi
