"""Every attack on every access, against nodes with all their defences."""

import pytest

from akalab.codecs import eap
from akalab.nodes.adversary.catalogue import ATTACKS
from tests.support.attacks import ACCESSES, AKA, CATALOGUE, FIVE_G, attack, scenario, victim
from tests.support.fixture import CREDENTIALS, KEYS

COUNTER = {"sqn": "counter"}
CHALLENGES = (":AuthenticationRequest", ":AkaChallenge")
RESPONSES = (":AuthenticationResponse", ":AkaChallengeResponse")


def exhibits(core, result):
    messages = core.messages()
    return [messages[number - 1] for number in result.evidence["frames"]]


def challenges(core):
    return [it for it in core.messages() if it.name.endswith(CHALLENGES) and it.source == "a"]


def value(message, name):
    """From the EAP packet, where a 5GMM message carries one."""
    packet = message.fields.get("eap")
    return getattr(eap.decode(packet), name) if packet else message[name]


def sqn_of(challenge):
    return CREDENTIALS.functions().verify(value(challenge, "rand"), value(challenge, "autn")).sqn


def test_the_table_here_is_complete():
    tested = {(kind, ACCESSES[access]["kind"]) for kind, access, _ in CATALOGUE}
    assert tested == {
        (kind, area)
        for kind, it in ATTACKS.items()
        for area in it.accesses
        if not kind.startswith("micaua")
    }


@pytest.mark.parametrize(("kind", "access", "outcome"), CATALOGUE)
async def test_outcome_and_the_victim_afterwards(start_core, kind, access, outcome):
    core = await victim(start_core, access)
    before = len(core.messages())
    result = await attack(core, kind)
    assert result.outcome == outcome, result.evidence["summary"]

    with_adversary = [
        it.number for it in core.messages() if "ue.adversary" in (it.source, it.destination)
    ]
    during = [number for number in result.evidence["frames"] if number > before]
    assert during or (kind, outcome) == ("stolen-vector", "blocked")  # with nothing to send
    assert [number for number in during if number in with_adversary] == with_adversary[:40]
    if kind not in ("forge-detach", "bid-down", "claim-subscriber"):  # which show others' too
        assert during == with_adversary[:40]

    assert core["authentications.attempted"] == core["authentications.succeeded"] == 3
    if kind in ("forge-reject", "forge-attach-reject"):
        assert (await core.ue.authenticate()).outcome == "usim-invalid"
        await core.ue.restart()
    assert (await core.ue.authenticate()).succeeded
    await core.wait(60)
    assert core["failures.false_sync"] == core["failures.false_network"] == 0
    assert core["failures.timeout"] == 0


@pytest.mark.parametrize("access", AKA)
async def test_a_replay_is_the_recorded_bytes_and_draws_cause_21(start_core, access):
    core = await victim(start_core, access)
    result = await attack(core, "replay-challenge")
    original, copy, answer = exhibits(core, result)
    assert original == challenges(core)[-2]
    plain = original.pdu[{"lte": 6, "5g-aka": 7, "5g-eap": 7}.get(access, 0) :]
    assert (copy.pdu, copy.source) == (plain, "ue.adversary")
    assert result.evidence["cause"] == 21
    assert len(value(answer, "auts")) == 14


@pytest.mark.parametrize("access", AKA)
@pytest.mark.parametrize(
    ("freshness", "passing"),
    [("array", []), ("strict", []), ("window", [0, 1, 2]), ("none", [0, 1, 2, 3, 4])],
)
async def test_which_ages_each_rule_lets_through(start_core, access, freshness, passing):
    hss = {} if freshness == "array" else COUNTER
    core = await victim(start_core, access, 5, hss=hss, usim={"freshness": freshness, "offset": 2})
    results = [await attack(core, "replay-challenge", age=age) for age in range(5)]
    assert [age for age, it in enumerate(results) if it.outcome == "succeeded"] == passing
    assert (await attack(core, "replay-challenge", age=5)).outcome == "inconclusive"


@pytest.mark.akalab(out=None)
async def test_a_challenge_is_replayed_across_accesses(core):
    await core.ue.attach("mme1")
    await core.ue.move("sgsn1")
    result = await attack(core, "replay-challenge")
    original, copy, _ = exhibits(core, result)
    assert (original.name[:3], copy.name[:3], copy["autn"]) == ("emm", "gmm", original["autn"])
    assert (result.outcome, result.evidence["cause"]) == ("blocked", 21)


@pytest.mark.parametrize("access", AKA)
async def test_a_forgery_has_a_high_sqn_and_changes_nothing(start_core, access):
    core = await victim(start_core, access, subscribers=KEYS)
    result = await attack(core, "forge-challenge")
    forged = exhibits(core, result)[0]
    ak = CREDENTIALS.functions().f2345(forged["rand"])[3]
    assert int.from_bytes(forged["autn"][:6]) ^ int.from_bytes(ak) > 1_000_000
    assert (result.evidence["cause"], result.evidence["usim_unchanged"]) == (20, True)
    await core.ue.authenticate()
    assert core["failures.sync"] == 0


@pytest.mark.parametrize("access", AKA)
@pytest.mark.parametrize("length", [0, 1, 4, 7])
async def test_a_correct_prefix_of_res_is_refused(start_core, access, length):
    core = await victim(start_core, access)
    result = await attack(core, "truncate-response", length=length)
    whole, cut = [value(it, "res") for it in exhibits(core, result) if it.name.endswith(RESPONSES)]
    assert cut == whole[:length]
    assert (result.outcome, core["failures.res"]) == ("blocked", 1)


@pytest.mark.parametrize("access", AKA)
@pytest.mark.parametrize(("kind", "resynchronisations"), [("forge-auts", 0), ("replay-auts", 1)])
async def test_the_sqn_never_goes_back(start_core, access, kind, resynchronisations):
    core = await victim(start_core, access, 2, subscribers=KEYS)
    assert (await attack(core, kind)).evidence["sqn_shift"] == 0
    assert core["resynchronisations"] == resynchronisations
    assert core["refusals.bad_auts"] == 1 - resynchronisations
    await core.ue.authenticate(6)
    sqns = [sqn_of(it) for it in challenges(core)]
    assert sqns == sorted(set(sqns))


@pytest.mark.parametrize("access", [access for access in AKA if access not in FIVE_G])
@pytest.mark.parametrize(("after", "outcome"), [(4, "succeeded"), (5, "blocked"), (9, "blocked")])
async def test_a_stolen_vector_lives_as_long_as_the_window(start_core, access, after, outcome):
    """The UE's next authentication has the stolen SQN, and three more stay within the offset."""
    core = await victim(start_core, access, hss=COUNTER, usim={"freshness": "window", "offset": 3})
    result = await attack(core, "stolen-vector", after=after)
    assert (result.outcome, result.evidence["exposure_authentications"]) == (outcome, 4)
    assert core["authentications.succeeded"] == 3 + after


@pytest.mark.parametrize(("freshness", "outcome"), [("array", "succeeded"), ("strict", "blocked")])
async def test_a_vector_left_behind_stays_good_in_its_own_ind(start_core, mode, freshness, outcome):
    script = [
        {"attach": "a"},
        {"attack": {"kind": "stolen-vector", "from": "a", "after": 30}},
        {"move": "b"},
        {"wait": 0.1},
        {"authenticate": 29},
    ]
    core = await start_core(
        scenario("lte", script=script, usim={"freshness": freshness}), mode=mode, out=None
    )
    await core.play()
    assert (core["attacks.0.outcome"], core["attacks.0.area"]) == (outcome, "b")
    assert core["attacks.0.evidence.exposure_authentications"] == 30 * (outcome == "succeeded")
    assert core["authentications.attempted"] == 31


async def test_there_may_be_nothing_to_steal(start_core):
    core = await victim(start_core, "umts", 5)
    assert (await attack(core, "stolen-vector")).outcome == "inconclusive"
    assert (await attack(core, "stolen-vector", from_="b")).outcome == "inconclusive"


async def test_eps_stops_a_redirection_at_the_security_mode_command(start_core):
    core = await victim(start_core, "lte")
    result = await attack(core, "redirect")
    last = [(it.name, it.destination) for it in exhibits(core, result)[-4:]]
    assert last == [
        ("emm:SecurityModeCommand", "ue"),
        ("emm:SecurityModeReject", "ue.adversary"),
        ("emm:SecurityModeReject", "b"),
        ("as:Release", "ue.adversary"),
    ]
    assert result.evidence["cause"] == 24


async def test_kasme_does_not_tell_two_areas_of_one_plmn_apart(start_core):
    core = await victim(start_core, "lte", areas=[{"id": it, "kind": "mme"} for it in "ab"])
    assert (await attack(core, "redirect")).outcome == "succeeded"


@pytest.mark.parametrize("access", AKA)
async def test_the_victim_says_21_where_a_bystander_says_20(start_core, access):
    evidence = (await attack(await victim(start_core, access), "link-subscriber")).evidence
    assert (evidence["cause"], evidence["bystander_cause"]) == (21, 20)


@pytest.mark.parametrize("access", AKA)
async def test_the_leak_is_the_xor_of_the_sqns_in_the_challenges(start_core, access):
    core = await victim(start_core, access, subscribers=KEYS)
    evidence = (await attack(core, "leak-sqn")).evidence
    before, after = map(sqn_of, challenges(core)[-2:])
    assert int(evidence["recovered_xor"], 16) == before ^ after != 0


@pytest.mark.parametrize("access", FIVE_G)
async def test_in_5g_every_false_registration_costs_an_adr(start_core, access):
    result = await attack(await victim(start_core, access), "drain-vectors", count=4)
    assert (result.outcome, result.evidence["adr"], result.evidence["vectors"]) == (
        "succeeded",
        4,
        4,
    )


@pytest.mark.parametrize("access", FIVE_G)
async def test_the_null_scheme_gives_the_imsi_away(start_core, access):
    core = await victim(start_core, access, subscribers={"suci": "none"})
    result = await attack(core, "identity-request")
    assert (result.outcome, result.evidence["imsi"]) == ("succeeded", core.ue.imsi)


@pytest.mark.parametrize("access", FIVE_G)
async def test_a_recorded_suci_tells_its_owner_from_a_bystander(start_core, access):
    core = await victim(start_core, access)
    result = await attack(core, "replay-suci")
    own, copy = core.messages("RegistrationRequest")
    assert copy["identity"] == own["identity"]
    assert ("cause" in result.evidence, result.evidence["bystander_cause"]) == (False, 20)


async def test_a_claim_is_shown_by_the_registration_and_5g_stops_it_only_abroad(start_core):
    result = await attack(core := await victim(start_core, "5g-aka"), "claim-subscriber")
    request, refusal = exhibits(core, result)
    assert (request.name, refusal["status"]) == ("sbi:AmfRegistrationRequest", 403)
    core = await victim(start_core, "5g-aka", areas=[{"id": it, "kind": "amf"} for it in "ab"])
    assert (await attack(core, "claim-subscriber")).outcome == "succeeded"


@pytest.mark.parametrize("access", [access for access in ACCESSES if access not in FIVE_G])
@pytest.mark.parametrize(("count", "adr"), [(2, 0), (3, 1), (22, 4)])
async def test_draining_costs_adrs_once_the_stock_is_gone(start_core, access, count, adr):
    core = await victim(start_core, access)
    result = await attack(core, "drain-vectors", count=count)
    assert result.outcome == ("succeeded" if adr else "blocked")
    assert (result.evidence["adr"], result.evidence["cost"]) == (adr, 7 * adr)
    assert core["adr"] == 1 + adr


@pytest.mark.parametrize("kind", ["identity-request", "replay-challenge", "redirect"])
async def test_a_ue_that_is_out_of_service_proves_no_defence(start_core, kind):
    core = await victim(start_core, "lte")
    await attack(core, "forge-reject")
    assert (await attack(core, kind)).outcome == "inconclusive"


@pytest.mark.parametrize("access", ACCESSES)
@pytest.mark.parametrize("rule", [{"drop": True}, {"replay": True}, {"inject": "01", "times": 99}])
async def test_a_node_that_is_cut_off_or_garbled_ends_the_attack(start_core, access, rule):
    core = await victim(start_core, access)
    await core.rule(**rule)
    outcome = (await attack(core, "replay-response")).outcome
    assert outcome == "inconclusive" if "drop" in rule else outcome != "succeeded"
