"""Mutants of real traffic crash no node and let no one in, and strangers cannot fill a node."""

import gc
import os

import pytest

from akalab.codecs.frame import Frame, Link
from akalab.nodes.adversary.history import adapter_of
from akalab.nodes.hss.ausf_methods import FiveGAka
from akalab.nodes.serving.procedure import Procedure
from akalab.scenario.geography import Geography
from tests.support.attacks import ACCESSES, scenario
from tests.support.mutations import MutatingNetwork
from tests.support.wiretap import Wiretap

MUTANTS = int(os.environ.get("AKALAB_MUTANTS", 10_000))
AREAS = [{"id": name} | area for name, area in ACCESSES.items() if name != "5g-eap"]
AREAS += [{"id": "ciphered", "kind": "mme", "ciphering": "eea2", "prefetch": True}]
TOUR = {
    "subscribers": [{"count": 2}, {"imsi": "001010000000003", "method": "eap-aka-prime"}],
    "hss": {"batch": {"policy": "avm"}},
    "handover": "micaua",
    "areas": [*AREAS, {"id": "gsm2", "kind": "msc"}],
    "script": [
        step
        for area in AREAS
        for step in ({"move": area["id"]}, {"authenticate": 2}, "restart", "authenticate")
    ]
    + [{"move": "gsm"}, {"handover": "gsm2"}, {"handover": "gsm"}, "restart"] * 4,
}


def covered(network):
    return (
        network.admitted > MUTANTS / 50
        and network.handed_over > MUTANTS / 1000
        and network.fed.keys() == network.roles.keys()
        and min(network.fed.values()) > MUTANTS / 100
    )


async def test_mutants_crash_no_node_and_let_no_one_in():
    async with MutatingNetwork(TOUR, mutants=MUTANTS, seed=1) as network:
        await network.exhaust()
        assert network.fed.total() == MUTANTS
        while not covered(network):  # how far mutants reach is chance, so there may be more
            assert network.fed.total() < 10 * MUTANTS, network.fed
            network.left = MUTANTS
            await network.exhaust()
        assert network.intruders == []

        await network.play()  # a vector that a mutant spoilt may still be in a node's stock
        before = network.report()["authentications"]
        await network.play()
        after = network.report()["authentications"]
        assert after["succeeded"] - before["succeeded"] == 3 * (4 * len(AREAS) + 4)


async def test_the_same_check_catches_a_node_that_compares_half_of_res(monkeypatch):
    monkeypatch.setattr(Procedure, "res_matches", lambda it, res: res[:2] == it.vector.xres[:2])
    async with MutatingNetwork(TOUR, mutants=3000, seed=1) as network:
        await network.exhaust()
    assert network.intruders


async def test_and_a_5g_core_that_does_not_look_at_res(monkeypatch):
    monkeypatch.setattr(Procedure, "res_matches", lambda *_: True)
    monkeypatch.setattr(FiveGAka, "accepts", lambda *_: True)
    script = [{"attach": "a"}, "authenticate", "restart"]
    async with MutatingNetwork(
        scenario("5g-aka", script=script), mutants=MUTANTS, seed=1
    ) as network:
        await network.exhaust()
    assert network.intruders


def footprint(node):
    """How many objects and references it holds, its runtime and the code aside."""
    seen, waiting, size = {id(node.host), id(node.host._scheduler)}, [node], 0
    while waiting:
        it = waiting.pop()
        size += 1
        if id(it) not in seen and not isinstance(it, type) and not callable(it):
            seen.add(id(it))
            waiting += gc.get_referents(it)
    return size


@pytest.mark.parametrize("access", ACCESSES)
@pytest.mark.parametrize("known", [False, True], ids=["strangers", "a known IMSI"])
async def test_state_for_peers_that_never_authenticate_is_bounded(access, known):
    await (network := Wiretap(**scenario(access))).start()
    node, area = network.hosts["a"].node, Geography(network.scenario).find("a")
    node.config, adapter = node.config._replace(max_procedures=20), adapter_of(area)

    async def flood(channels):
        for channel in channels:
            imsi = network.population.cards[0].imsi if known else f"99999{channel:010}"
            pdu = adapter.attach(imsi)
            node.handle(Frame(Link.RADIO, adapter.protocol, "ue", "a", channel, pdu))
        peak = footprint(node)
        await network.settle()
        return peak, footprint(node)

    await flood(range(100, 150))
    few, many = await flood(range(200, 250)), await flood(range(1000, 2000))
    assert many[0] <= few[0]
    assert many[1] <= few[1] < few[0]
    assert network["refusals.overloaded"] == 30 + 30 + 980
    await network.do({"attach": "a"})
    assert network["authentications.succeeded"] == 1
