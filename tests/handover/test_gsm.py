"""GSM authentication: the algorithms, the MM messages, and an MSC in a network."""

import json

import pytest
from pycrate_mobile import NAS

from akalab import Core
from akalab.codecs import mm
from akalab.codecs.eap import GENERAL_FAILURE
from akalab.crypto import comp128
from akalab.crypto.conversion import c2, c3
from akalab.crypto.credentials import make_credentials
from akalab.errors import InputError
from akalab.scenario.loader import load_scenario
from tests.support.fixture import KEYS, RAND, K
from tests.support.programs import akalab, assert_well_formed, execute, needs_comp128, peer, tshark
from tests.support.reference import HexFields, vectors
from tests.support.wiretap import Wiretap

IMSI, TMSI, LAI = "001010123456789", 0x01234567, mm.LocationArea("310410", 7)
UPLINK = {
    "MMLocationUpdatingRequest": mm.LocationUpdatingRequest(old_lai=LAI, identity=IMSI, cksn=3),
    "MMAuthenticationResponse": mm.AuthenticationResponse(res=b"sres"),
    "MMIdentityResponse": mm.IdentityResponse(identity=IMSI),
    "MMTMSIReallocationComplete": mm.TmsiReallocationComplete(),
    "MMCMServiceRequest": mm.CmServiceRequest(identity=TMSI, cksn=5),
}
DOWNLINK = {
    "MMLocationUpdatingAccept": mm.LocationUpdatingAccept(lai=LAI, tmsi=TMSI),
    "MMLocationUpdatingReject": mm.LocationUpdatingReject(cause=2),
    "MMAuthenticationRequest": mm.AuthenticationRequest(cksn=2, rand=bytes(range(16))),
    "MMAuthenticationReject": mm.AuthenticationReject(),
    "MMIdentityRequest": mm.IdentityRequest(),
    "MMCMServiceAccept": mm.CmServiceAccept(),
    "MMCMServiceReject": mm.CmServiceReject(cause=4),
}


def pycrate(name):
    parse = NAS.parse_NAS_MO if name in UPLINK else NAS.parse_NAS_MT
    theirs, error = parse((UPLINK | DOWNLINK)[name].encode())
    assert error == 0
    return theirs


@pytest.mark.parametrize("name", UPLINK | DOWNLINK)
def test_pycrate_knows_each_message_and_we_read_its_bytes(name):
    theirs = pycrate(name)
    assert type(theirs).__name__ == name
    assert mm.MM.decode(theirs.to_bytes()) == (UPLINK | DOWNLINK)[name]


def test_pycrate_reads_the_same_values():
    request, service = pycrate("MMLocationUpdatingRequest"), pycrate("MMCMServiceRequest")
    assert request["LAI"][-1].decode() == LAI
    assert request["ID"][-1].decode() == (1, IMSI)
    assert (request["CKSN"][-1].get_val(), service["CKSN"][-1].get_val()) == (3, 5)
    assert service["ID"][-1].decode() == (4, TMSI)
    assert pycrate("MMLocationUpdatingAccept")["ID"][-1].decode() == (4, TMSI)
    assert pycrate("MMAuthenticationRequest")["RAND"][-1].get_val() == bytes(range(16))
    assert pycrate("MMAuthenticationResponse")["RES"][-1].get_val() == b"sres"


def triplet(credentials, rand):
    res, ck, ik, _ = credentials.functions().f2345(rand)
    return c2(res), c3(ck, ik)


def test_gsm_milenage_matches_ts_55_205():
    for it in map(HexFields, vectors("gsm")["gsm_milenage"]):
        for res_length, sres in ((8, it.sres1), (4, it.sres2)):
            card = make_credentials("milenage", it.k, opc=it.opc, res_length=res_length)
            assert triplet(card, it.rand) == (sres, it.kc)


@needs_comp128
def test_comp128_matches_the_published_sets():
    for fields in vectors("gsm")["comp128"]:
        it, name = HexFields(fields), f"comp128v{fields['version']}"
        assert triplet(make_credentials(name, it.ki), it.rand) == (it.sres, it.kc)


@needs_comp128
def test_the_vector_command_gives_a_triplet_and_refuses_more():
    options = ("--algorithm", "comp128v1", "--k", K, "--rand", RAND)
    done = akalab("vector", *options, "--json")
    assert json.loads(done.stdout) == {"rand": RAND, "sres": "27c443ca", "kc": "e8d311d150017400"}
    for refused in (("vector", "--plmn", "00101"), ("auts", "--auts", "00" * 14)):
        done = akalab(*refused, *options)
        assert (done.returncode, "is a GSM algorithm" in done.stderr) == (2, True)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setattr(comp128, "_library", lambda: None)
    scenario = {"subscribers": {"algorithm": "comp128v2"}, "areas": [{"id": "a", "kind": "msc"}]}
    with pytest.raises(InputError, match=r"subscribers.*comp128v2 needs the library libosmogsm"):
        load_scenario(scenario)


async def test_a_ue_authenticates_and_tshark_reads_the_triplet(tmp_path):
    areas = [{"id": "a", "kind": "msc"}, {"id": "b", "kind": "msc"}, {"id": "c", "kind": "sgsn"}]
    script = [{"attach": "a"}, {"authenticate": 5}, {"move": "b"}, {"move": "c"}, {"move": "a"}]
    scenario = {"subscribers": KEYS, "hss": {"rand": RAND}, "areas": areas, "script": script}
    async with Core(scenario, out=tmp_path) as core:
        await core.play()
    assert (core["authentications.succeeded"], core["adr"], core["vectors.stored"]) == (9, 5, 4)
    capture = tmp_path / "capture.pcap"
    assert_well_formed(capture)
    assert tshark(capture, "gsm_a.dtap.sres", where="gsm_a.dtap.sres")[0] == ["46f8416a"]


@needs_comp128
@pytest.mark.parametrize("version", "123")
async def test_a_sim_gets_bare_triplets_that_osmo_auc_gen_confirms(version):
    net = Wiretap("msc", subscribers={"algorithm": f"comp128v{version}", "k": K})
    await net.do({"attach": "a"})
    assert net["authentications.succeeded"] == 1
    it = net.sent("SendAuthInfoResult")[0].tuples[-1]
    assert (it.autn, it.res, it.ck, it.ik) == (None,) * 4
    name = f"COMP128v{version}"
    theirs = execute(peer("osmo-auc-gen"), "-2", "-a", name, "-k", K, "-r", it.rand.hex()).stdout
    assert f"SRES:\t{it.sres.hex()}" in theirs
    assert f"Kc:\t{it.kc.hex()}" in theirs


@needs_comp128
@pytest.mark.parametrize(("kind", "cause"), [("mme", 15), ("aaa", GENERAL_FAILURE)])
async def test_a_sim_is_refused_outside_gsm(kind, cause):
    net = Wiretap(kind, subscribers={"algorithm": "comp128v3"})
    await net.do({"attach": "a"})
    assert net["authentications.causes"] == {str(cause): 1}
    assert (net["refusals.gsm_only"], net["vectors.issued"]) == (1, 0)


async def test_a_wrong_key_is_rejected():
    net = Wiretap("msc", subscribers={"card": {"k": "11" * 16}})
    await net.do({"attach": "a"})
    assert net["authentications.outcomes"] == {"authentication-rejected": 1}
    assert net["failures.res"] == 1


async def test_an_unknown_imsi_gets_cause_2():
    net = Wiretap("msc", subscribers={"provisioned": False})
    await net.do({"attach": "a"})
    assert [it.cause for it in net.sent("LocationUpdatingReject")] == [2]


async def test_an_unknown_tmsi_gets_cause_4_and_the_ue_registers_again():
    net = Wiretap("msc")
    await net.do({"attach": "a"})
    net.alter("CmServiceRequest", identity=TMSI)
    await net.do("authenticate")
    assert [it.cause for it in net.sent("CmServiceReject")] == [4]
    assert net["authentications.succeeded"] == 2
