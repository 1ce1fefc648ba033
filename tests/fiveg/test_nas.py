"""5GMM between our UE and our AMF, and what Wireshark and pycrate read in it."""

import pytest
from pycrate_mobile import NAS5G

from akalab import Core
from akalab.codecs import eap, fivegmm
from akalab.codecs.fiveg_identities import FiveGGuti
from akalab.codecs.nas_security import FiveGContext, Header
from tests.support.fixture import CREDENTIALS, IMSI, KEYS
from tests.support.programs import assert_well_formed, tshark
from tests.support.runs import play

METHODS = ["5g-aka", "eap-aka-prime"]
AREAS = [{"id": name, "kind": "amf"} for name in "ab"]
AHEAD = {"card": {"sqn": "000000100000"}}
TOUR = [
    {"attach": "a"},
    "authenticate",
    {"move": "b"},
    "detach",
    {"attach": "a"},
    {"detach": "network"},
    {"attach": "a"},
    {"attack": "truncate-response"},
]


@pytest.fixture
def start(start_core):
    async def start(mode="virtual", area=None, **subscriber):
        areas = [each | (area or {}) for each in AREAS]
        return await start_core(
            {"subscribers": KEYS | subscriber, "areas": areas}, mode=mode, out=None
        )

    return start


def names(core, after=0):
    return [m.name.partition(":")[2] for m in core.messages(link="radio") if m.number > after]


@pytest.mark.parametrize("method", METHODS)
async def test_a_ue_resynchronises_registers_is_served_and_moves(start, mode, method):
    core = await start(mode, method=method, **AHEAD)
    results = [await core.ue.attach("a"), await core.ue.authenticate(), await core.ue.move("b")]
    assert [result.succeeded for result in results] == [True] * 3
    assert len({result.keys["kamf"] for result in results}) == 3
    assert (core["resynchronisations"], core["vectors.issued"], core["vectors.used"]) == (1, 4, 4)
    assert core["failures.false_sync"] == 1


@pytest.mark.parametrize("scheme", ["profile-a", "profile-b", "none"])
async def test_the_imsi_is_on_the_radio_link_only_under_the_null_scheme(start, scheme):
    core = await start(suci=scheme)
    await core.ue.attach("a")
    await core.ue.move("b")
    first = core.messages("RegistrationRequest")[0]["identity"]
    second = core.messages("IdentityResponse")[0]["identity"]
    assert [IMSI[5:] in suci for suci in (first, second)] == [scheme == "none"] * 2
    assert (first == second) == (scheme == "none")


async def test_one_sqn_serves_all_generations(start_core):
    areas = [{"id": kind, "kind": kind} for kind in ("sgsn", "mme", "amf")]
    core = await start_core({"areas": areas, "usim": {"freshness": "strict"}}, out=None)
    for area in ["amf", "mme", "amf", "sgsn", "amf"]:
        assert (await core.ue.move(area)).succeeded
    assert core["failures.sync"] == 0


async def test_only_cleartext_elements_precede_security(start):
    core = await start()
    await core.ue.attach("a")
    first = core.messages("RegistrationRequest")[0]
    whole = fivegmm.FIVEGMM.decode(core.messages("SecurityModeComplete")[0]["replayed_message"])
    assert (first["nssai"], whole.nssai) == (None, fivegmm.NSSAI)
    assert whole.identity == first["identity"]


async def test_an_altered_abba_gives_the_ue_another_key(start):
    core = await start()
    await core.rule("AuthenticationRequest", alter={"abba": "0001"})
    result = await core.ue.attach("a")
    assert (result.outcome, result.cause) == ("security-mode-rejected", 24)


async def test_null_integrity_is_refused(start):
    core = await start()
    await core.rule("SecurityModeCommand", alter={"nia": 0})
    assert (await core.ue.attach("a")).outcome == "security-mode-rejected"


@pytest.mark.parametrize(
    "plain",
    [
        fivegmm.AuthenticationReject(),
        fivegmm.IdentityRequest(),
        fivegmm.NetworkDeregistrationRequest(),
    ],
    ids=repr,
)
async def test_nothing_plain_is_obeyed_on_a_secure_connection(start, plain):
    core = await start()
    await core.ue.attach("a")
    before = core.messages()[-1].number
    await core.ue.inject(plain.encode(), to="ue")
    assert (len(names(core, before)), core["failures.unprotected"]) == (1, 1)
    assert (await core.ue.authenticate()).succeeded


@pytest.mark.parametrize(("kind", "answered"), [(fivegmm.SUCI_WANTED, 1), (fivegmm.IMEI_WANTED, 0)])
async def test_a_false_cell_may_ask_only_for_the_suci(start, kind, answered):
    core = await start()
    await core.ue.attach("a")
    request = fivegmm.IdentityRequest(identity_type=kind).encode()
    assert len(await core.adversary.send(request, to=core.ue)) == answered


async def test_a_plain_reject_silences_the_ue_only_until_t3247_expires(start):
    core = await start()
    await core.ue.attach("a")
    await core.ue.attack("forge-reject")
    await core.wait(29 * 60)
    assert (await core.ue.authenticate()).outcome == "usim-invalid"
    await core.wait(31 * 60)
    assert (await core.ue.authenticate()).succeeded


async def test_a_challenge_under_the_ksi_in_use_draws_cause_71(start):
    core = await start()
    await core.ue.attach("a")
    await core.ue.detach()
    await core.ue.restart()
    await core.ue.attach("a")
    in_use = core.messages("SecurityModeCommand")[-1]["ksi"]
    challenge = fivegmm.AuthenticationRequest(ksi=in_use, rand=bytes(16), autn=bytes(16))
    (answer,) = await core.adversary.send(challenge.encode(), to=core.ue)
    assert answer["cause"] == 71


async def test_the_amf_offers_another_ksi_after_cause_71_but_only_once(start):
    core = await start()
    suci = f"suci-0-001-01-0-0-0-{IMSI[5:]}"
    request = fivegmm.RegistrationRequest(identity=suci, capability=fivegmm.UE_CAPABILITY)
    in_use = fivegmm.AuthenticationFailure(cause=71)
    first, second, third = [
        (await core.adversary.send(message.encode(), to="a"))[0]
        for message in (request, in_use, in_use)
    ]
    assert (second["rand"], second["ksi"]) == (first["rand"], first["ksi"] + 1)
    assert third.name.endswith("AuthenticationReject")


async def test_a_challenge_without_the_separation_bit_draws_cause_26(start):
    core = await start()
    await core.ue.attach("a")
    (vector,) = CREDENTIALS.functions().quintets(bytes(16), [1 << 20], amf=bytes(2))
    challenge = fivegmm.AuthenticationRequest(ksi=5, rand=vector.rand, autn=vector.autn)
    (answer,) = await core.adversary.send(challenge.encode(), to=core.ue)
    assert answer.fields.get("cause") == 26


@pytest.mark.parametrize("packet", ["0101000501", "0101000c320500000a010000"], ids=["eap", "aka"])
async def test_a_false_cell_cannot_ask_for_the_supi_inside_eap(start, packet):
    core = await start(method="eap-aka-prime")
    await core.ue.attach("a")
    asked = bytes.fromhex(packet)
    assert isinstance(eap.decode(asked), eap.IdentityRequest | eap.AkaIdentityRequest)
    request = fivegmm.AuthenticationRequest(ksi=5, eap=asked)
    assert await core.adversary.send(request.encode(), to=core.ue) == []


@pytest.mark.parametrize("cause", [76, 78])
async def test_some_causes_count_only_under_a_mac(start, cause):
    core = await start()
    await core.rule("AuthenticationRequest", inject=f"7e0044{cause:02x}")
    assert (await core.ue.attach("a")).succeeded
    assert core["failures.unprotected"] == 1


async def registered_guti(core):
    await core.ue.attach("a")
    return FiveGGuti(**core.messages("RegistrationAccept")[-1]["guti"])


async def test_a_deregistration_with_a_wrong_mac_deregisters_no_one(start):
    core = await start()
    request = fivegmm.DeregistrationRequest(ksi=0, identity=await registered_guti(core))
    forged = FiveGContext(bytes(32), 0, 0, 0).protect(request, Header.INTEGRITY)
    assert await core.adversary.send(forged, to="a") == []
    assert core["failures.integrity"] == 1


@pytest.mark.parametrize(("header", "causes"), [("", []), ("7e010000000009", [9])])
async def test_a_service_request_is_discarded_if_plain_and_rejected_if_forged(
    start, header, causes
):
    core = await start()
    request = fivegmm.ServiceRequest(ksi=0, identity=(await registered_guti(core)).short)
    answers = await core.adversary.send(bytes.fromhex(header) + request.encode(), to="a")
    assert [answer["cause"] for answer in answers] == causes
    assert (await core.ue.authenticate()).succeeded
    assert len(core.messages("RegistrationRequest")) == 1


async def test_our_tmsi_in_the_guti_of_another_amf_names_no_one(start):
    core = await start()
    foreign = (await registered_guti(core))._replace(amf_pointer=1)
    request = fivegmm.RegistrationRequest(identity=foreign, capability=fivegmm.UE_CAPABILITY)
    answers = await core.adversary.send(request.encode(), to="a")
    assert answers[0].name.endswith("IdentityRequest")


async def test_a_claim_that_the_home_network_never_hears_is_not_blocked():
    crash = {"crash": {"node": "hss", "seconds": 60}}
    script = [{"attach": "a"}, crash, {"attack": {"kind": "claim-subscriber", "to": "b"}}]
    (attack,) = (await play({"areas": AREAS, "script": script}))["attacks"]
    assert attack["outcome"] == "inconclusive"


async def test_an_unknown_subscriber_gets_cause_7(start):
    assert (await (await start(provisioned=False)).ue.attach("a")).cause == 7


@pytest.mark.parametrize("method", METHODS)
async def test_a_card_with_another_key_is_rejected(start, method):
    core = await start(method=method, card={"k": "11" * 16})
    assert (await core.ue.attach("a")).outcome == "authentication-rejected"


@pytest.mark.parametrize(
    "lost",
    [
        "RegistrationRequest",
        "AuthenticationRequest",
        "AuthenticationResponse",
        "SecurityModeCommand",
        "SecurityModeComplete",
        "RegistrationAccept",
        "RegistrationComplete",
        "ServiceRequest",
        "ServiceAccept",
        "AuthenticateResponse",
        "ConfirmationResponse",
    ],
)
async def test_any_one_message_may_be_lost(start, lost):
    core = await start()
    await core.rule(lost, drop=True, times=1)
    assert (await core.ue.attach("a")).succeeded
    assert (await core.ue.authenticate()).succeeded
    assert core["rules.0.applied"] == 1


async def test_under_nea2_only_the_opening_and_the_command_can_be_read(start):
    core = await start(area={"ciphering": "nea2"})
    await core.ue.attach("a")
    before = core.messages()[-1].number
    assert (await core.ue.authenticate()).succeeded
    assert set(names(core, before)) == {"ServiceRequest", "SecurityModeCommand", "Ciphered"}


@pytest.mark.parametrize("method", METHODS)
async def test_wireshark_and_pycrate_read_what_we_read(tmp_path, method):
    scenario = {"subscribers": KEYS | AHEAD | {"method": method}, "areas": AREAS, "script": TOUR}
    async with Core(scenario, out=tmp_path) as core:
        await core.play()
    assert_well_formed(core.capture)
    protocols = tshark(core.capture, "frame.protocols")
    for message, (layers,) in zip(core.messages(), protocols, strict=True):
        assert ("nas-5gs" if message.link == "radio" else "http2") in layers
    radio = core.messages(link="radio")
    assert len({message.name for message in radio}) >= 17
    for message in radio:
        if message.fate != "injected":  # half a RES* is not a valid element
            assert_pycrate_agrees(message)


def assert_pycrate_agrees(message):
    plain = FiveGContext.plain_part(message.pdu)
    theirs, error = NAS5G.parse_NAS5G(plain, inner=False)
    assert (error, theirs.to_bytes()) == (0, plain), message
    present = {element._name: element for element in theirs if not element.get_trans()}
    for ours, name in {
        "rand": "RAND",
        "autn": "AUTN",
        "res": "RES",
        "auts": "AUTS",
        "abba": "ABBA",
        "eap": "EAPMsg",
    }.items():
        if value := message.fields.get(ours):
            assert present[name][-1].to_bytes() == value
    if cause := message.fields.get("cause"):
        assert present["5GMMCause"][-1].to_bytes() == bytes([cause])
    if guti := message.fields.get("guti"):
        assert present["GUTI"][-1]["5GTMSI"].get_val() == guti["tmsi"]
    if "nia" in message:
        algorithms = present["NASSecAlgo"][-1]
        assert algorithms["IntegAlgo"].get_val() == message["nia"]
        assert algorithms["CiphAlgo"].get_val() == message["nea"]
    if FiveGContext.header_of(message.pdu) is not Header.PLAIN:
        assert NAS5G.parse_NAS5G(message.pdu, inner=False)[1] == 0


async def test_generations_shows_what_batches_saved():
    areas = (await play("generations"))["areas"]
    assert [area["accepted"] for area in areas.values()] == [10] * 5
    assert areas["5g"]["home"]["round_trips"] > 5 * areas["lte"]["home"]["round_trips"]


async def test_the_areas_add_up_to_the_links_where_there_is_no_ausf():
    report = await play("roaming", **{"stop.visits": 3})
    for link in ("radio", "home"):
        counted = sum(area[link]["bytes"] for area in report["areas"].values())
        assert counted == report["links"][link]["bytes"]
