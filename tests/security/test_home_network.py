"""The MACs of AKA, and what the HSS does so that no vector is misused or issued twice."""

import sqlite3

import pytest

from akalab.codecs import gsup
from akalab.codecs.frame import Link
from akalab.crypto.credentials import ALGORITHMS, make_credentials
from akalab.store.sqlite import SqliteStore
from tests.security.stepping import ATTACH, Stepper, altered, flip
from tests.support.fixture import CREDENTIALS, KEYS
from tests.support.programs import needs_comp128

RAND = bytes(range(16))
FULL_SYNC = 2


@pytest.fixture(params=["milenage", "tuak", "xor"])
def functions(request):
    opc = bytes(ALGORITHMS[request.param].opc) or None
    return make_credentials(request.param, bytes(range(16, 32)), opc=opc).functions()


def test_every_octet_of_autn_is_checked(functions):
    (vector,) = functions.quintets(RAND, [32], b"\x80\0")
    assert functions.verify(RAND, vector.autn).sqn == 32
    assert [functions.verify(RAND, flip(vector.autn, at)) for at in range(16)] == [None] * 16


def test_every_octet_of_auts_is_checked(functions):
    auts = functions.auts(RAND, 32)
    assert functions.sqn_from_auts(RAND, auts) == 32
    assert [functions.sqn_from_auts(RAND, flip(auts, at)) for at in range(14)] == [None] * 14


async def test_a_forged_auts_gets_no_vectors():
    network = Stepper("sgsn")
    request = await network.until("SendAuthInfoRequest")
    auts = CREDENTIALS.functions().auts(RAND, 1 << 20)
    forged = altered(request, rand=RAND, auts=flip(auts, -1))
    assert network.answers(forged) == ["SendAuthInfoError"]
    assert network.answers(altered(request, rand=RAND, auts=auts)) == ["SendAuthInfoResult"]


async def test_the_hss_is_not_reached_from_another_link():
    network = Stepper("sgsn")
    request = await network.until("SendAuthInfoRequest")
    for link in (Link.RADIO, Link.NEIGHBOUR):
        assert network.answers(request._replace(link=link)) == []
    assert network.answers(request) == ["SendAuthInfoResult"]


@pytest.mark.parametrize(("kind", "stored", "sent"), [("sgsn", "8000", 0), ("mme", "0000", 0x80)])
async def test_the_separation_bit_follows_the_access_and_not_the_stored_amf(kind, stored, sent):
    network = Stepper(kind, subscribers=KEYS | {"amf": stored})
    await network.do(ATTACH)
    assert network.sent("AuthenticationRequest")[0].autn[6] == sent


async def test_the_sqn_never_wraps():
    network = Stepper("sgsn", subscribers=KEYS | {"sqn": "ffffffffffff"})
    request = await network.until("SendAuthInfoRequest")
    assert network.answers(request) == ["SendAuthInfoError"]


@pytest.mark.parametrize("exists", [False, True])
def test_sqlite_syncs_each_commit_whatever_its_default(tmp_path, monkeypatch, exists):
    """Or a power cut could take back SQNs that have been issued."""
    real_connect = sqlite3.connect
    connections = []

    def connect(*arguments, **options):
        connection = real_connect(*arguments, **options)
        connection.execute("PRAGMA synchronous = OFF")
        connections.append(connection)
        return connection

    if exists:
        SqliteStore(tmp_path / "hss.db").close()
    monkeypatch.setattr(sqlite3, "connect", connect)
    store = SqliteStore(tmp_path / "hss.db")
    (level,) = connections[-1].execute("PRAGMA synchronous").fetchone()
    store.close()
    assert level >= FULL_SYNC


async def test_a_gsup_request_for_lte_gets_the_separation_bit():
    network = Stepper("sgsn")
    request = await network.until("SendAuthInfoRequest")
    network.answers(altered(request, current_rat=gsup.EUTRAN))
    assert {vector.autn[6] for vector in network.sent("SendAuthInfoResult")[0].tuples} == {0x80}


async def test_auts_without_rand_is_malformed():
    network = Stepper("sgsn")
    request = await network.until("SendAuthInfoRequest")
    assert "SendAuthInfoResult" not in network.answers(altered(request, auts=bytes(14)))
    assert network["failures.malformed"] == 1


async def test_a_repeated_request_spends_no_more_sqns():
    network = Stepper("sgsn")
    request = await network.until("SendAuthInfoRequest")
    assert network.answers(request) == network.answers(request) == ["SendAuthInfoResult"]
    assert network.frames[-1] == network.frames[-2]


async def test_a_flood_of_requests_is_refused():
    network = Stepper("sgsn")
    request = altered(await network.until("SendAuthInfoRequest"), imsi="001019999999999")
    for _ in range(10_100):
        network.hosts["hss"].receive(request._replace(channel=0))
    network.read_hosts(gauges=False)
    assert network["refusals.overloaded"] > 0


@needs_comp128
async def test_a_sim_gets_no_vectors_for_lte():
    network = Stepper("mme", subscribers={"algorithm": "comp128v1"})
    await network.until("AuthenticationInformationAnswer")
    assert (network["refusals.gsm_only"], network["vectors.issued"]) == (1, 0)
