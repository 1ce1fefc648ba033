"""What may pass unprotected on a NAS connection, and what a real attach consists of."""

import pytest
from pycrate_mobile import NAS

from akalab import Core
from akalab.codecs import emm, esm, gmm, mm
from akalab.codecs.causes import cause_name
from akalab.codecs.frame import Protocol
from akalab.codecs.nas_security import Header, header_of
from tests.support.fixture import IMSI, KEYS
from tests.support.programs import assert_well_formed, peer, tshark

NAS_KINDS = ["sgsn", "mme", "msc"]


@pytest.fixture
def start(start_core):
    async def start(kind="mme", out=None, **area):
        areas = [{"id": name, "kind": kind} | area for name in "ab"]
        return await start_core({"subscribers": KEYS, "areas": areas}, mode="virtual", out=out)

    return start


def names(core, link="radio", after=0):
    return [m.name.partition(":")[2] for m in core.messages(link=link) if m.number > after]


def last_number(core):
    return core.messages()[-1].number


async def send_protected(core, message):
    """From the MME, under the UE's current context."""
    node = core._network.hosts["a"].node
    pdu = node.visitors.by_imsi[IMSI].security.context.protect(message)
    await core.ue.inject(pdu, to="ue")


# The connection


@pytest.mark.parametrize("plain", ["0754", "075501", "074407", "074502"])
async def test_nothing_plain_is_obeyed_after_the_security_mode_command(start, plain):
    core = await start()
    await core.rule("SecurityModeCommand", inject=plain)
    assert (await core.ue.attach("a")).succeeded
    await core.ue.inject(bytes.fromhex(plain), to="ue")
    assert core["failures.unprotected"] == 2
    assert not {"IdentityResponse", "DetachAccept"} & set(names(core))
    assert (await core.ue.authenticate()).succeeded


@pytest.mark.parametrize(
    "plain", [emm.AttachRequest(identity=IMSI), emm.DetachRequest(identity=IMSI)], ids=repr
)
async def test_nor_by_the_mme(start, plain):
    core = await start()
    await core.ue.attach("a")
    before = last_number(core)
    await core.ue.inject(plain.encode(), to="network")
    assert (last_number(core), core["failures.unprotected"]) == (before + 1, 1)


async def test_the_connection_ends_after_ten_idle_seconds(start):
    core = await start()
    await core.ue.attach("a")
    for seconds, answers in ((9, 0), (1, 1)):
        await core.wait(seconds)
        await core.ue.inject(bytes.fromhex("075501"), to="ue")
        assert len(core.messages("IdentityResponse")) == answers


async def test_a_plain_reject_with_cause_25_is_always_discarded(start):
    core = await start()
    await core.rule("AttachRequest", drop=True, times=1)
    await core.rule("AuthenticationRequest", inject="074419")
    assert (await core.ue.attach("a")).succeeded
    assert (core["failures.unprotected"], len(core.messages("AttachRequest"))) == (1, 2)


async def test_a_reauthentication_is_protected_and_ciphered(start):
    core = await start(ciphering="eea2")
    await core.ue.attach("a")
    before = last_number(core)
    assert (await core.ue.authenticate()).succeeded
    assert names(core, after=before) == [
        "ServiceRequest",
        "Ciphered",
        "Ciphered",
        "SecurityModeCommand",
        "Ciphered",
        "ContextSetup",
    ]


async def test_a_protected_authentication_reject_is_obeyed(start):
    core = await start()
    await core.ue.attach("a")
    await send_protected(core, emm.AuthenticationReject())
    assert (await core.ue.authenticate()).outcome == "usim-invalid"


async def test_a_context_setup_under_another_key_grants_no_service(start):
    core = await start()
    await core.ue.attach("a")
    await core.rule("ContextSetup", alter={"proof": bytes(8)})
    assert (await core.ue.authenticate()).outcome == "timeout"


@pytest.mark.parametrize(("header", "causes"), [("", []), ("170000000009", [9])])
async def test_an_extended_service_request_is_discarded_if_plain_and_rejected_if_forged(
    start, header, causes
):
    core = await start()
    await core.ue.attach("a")
    tmsi = core.messages("AttachAccept")[0]["m_tmsi"]
    request = bytes.fromhex(header) + emm.ExtendedServiceRequest(m_tmsi=tmsi).encode()
    assert [answer["cause"] for answer in await core.adversary.send(request, to="a")] == causes
    assert (core["failures.unprotected"], core["vectors.used"]) == (1 - len(causes), 1)
    assert (await core.ue.authenticate()).succeeded
    assert len(core.messages("AttachRequest")) == 1


@pytest.mark.parametrize(("step", "name"), [("move", "TrackingAreaUpdate"), ("attach", "Attach")])
async def test_a_request_under_a_context_that_the_mme_lacks_is_authenticated(start, step, name):
    core = await start()
    await core.ue.attach("a")
    assert (await getattr(core.ue, step)("b")).succeeded
    request = core.messages(f"{name}Request")[-1]
    assert (header_of(request.pdu), request["ksi"]) == (Header.INTEGRITY, 0)


async def test_hash_mme_shows_an_altered_attach_and_the_ue_sends_it_again(start):
    core = await start()
    await core.rule("AttachRequest", alter={"attach_type": 2, "esm": "0200dc"})
    assert (await core.ue.attach("a")).succeeded
    sent = core.messages("AttachRequest")[0].pdu
    assert core.messages("SecurityModeComplete")[0]["replayed_message"] == sent


async def test_a_detach_with_a_wrong_mac_detaches_no_one(start):
    core = await start()
    await core.ue.attach("a")
    await core.rule("DetachRequest", alter={"ksi": 3})
    await core.ue.detach()
    assert (core["failures.integrity"], core["reservation.departures"]) == (5, 0)


@pytest.mark.parametrize("to", ["ue", "network"])
async def test_a_message_with_a_mac_but_no_ciphering_is_discarded_under_eea2(start, to):
    core = await start(ciphering="eea2")
    await core.ue.attach("a")
    if to == "ue":
        sender = core._network.hosts["a"].node.visitors.by_imsi[IMSI].security.context
        message = emm.IdentityRequest()
    else:
        sender = core._network.hosts["ue"].node.ues[1].access.context
        message = emm.DetachRequest(identity=IMSI)
    before = last_number(core)
    await core.ue.inject(sender.protect(message, Header.INTEGRITY), to=to)
    assert (last_number(core), core["failures.unprotected"]) == (before + 1, 1)


async def test_mm_numbers_its_messages_from_0_on_each_connection(start):
    core = await start("msc")
    await core.ue.attach("a")
    for _ in range(2):
        await core.ue.inject(mm.IdentityRequest().encode(), to="ue")
    assert (await core.ue.authenticate()).succeeded
    sent = [message.pdu[1] for message in core.messages(link="radio") if message.source == "ue"]
    assert bytes(sent).hex(" ") == "08 54 9b d9 19 24 54"


@pytest.mark.parametrize(("pdu", "cause"), [("05da", 97), ("0554", 96)])
async def test_n_sd_is_no_part_of_the_message_type(start, pdu, cause):
    core = await start("msc")
    await core.ue.attach("a")
    await core.ue.inject(bytes.fromhex(pdu), to="network")
    assert [status["cause"] for status in core.messages("Status")] == [cause]
    assert core["failures.unsupported"] == (cause == 97)


# Identities and status


@pytest.mark.parametrize("kind", NAS_KINDS)
async def test_a_new_node_assigns_another_key_set_identifier(start, kind):
    core = await start(kind)
    await core.ue.attach("a")
    await core.ue.move("b")
    field = "ksi" if kind == "mme" else "cksn"
    assert [message[field] for message in core.messages("AuthenticationRequest")] == [0, 1]


@pytest.mark.parametrize(("kind", "protocol"), [("sgsn", gmm), ("msc", mm), ("mme", emm)])
@pytest.mark.parametrize(("asked", "digits"), [(2, 15), (3, 16)])
async def test_the_ue_gives_the_identity_that_is_asked_for(start, kind, protocol, asked, digits):
    core = await start(kind)
    await core.ue.attach("a")
    await core.wait(10)
    request = protocol.IdentityRequest(identity_type=asked)
    await core.ue.inject(request.encode(), to="ue")
    if kind == "mme":  # only the IMSI is given without protection
        assert not core.messages("IdentityResponse")
        await send_protected(core, request)
    response = core.messages("IdentityResponse")[0]
    theirs, _ = NAS.parse_NAS_MO(response.pdu[6:] if kind == "mme" else response.pdu)
    assert theirs["ID"][-1].decode() == (asked, response["identity"])
    assert len(response["identity"]) == digits
    assert response["identity"] != IMSI


@pytest.mark.parametrize("kind", NAS_KINDS)
async def test_an_imei_is_not_taken_for_an_imsi(start, kind):
    core = await start(kind)
    await core.ue.attach("a")
    await core.rule("IdentityRequest", alter={"identity_type": 2}, times=1)
    assert (await core.ue.move("b")).succeeded
    assert core["refusals.unknown_imsi"] == 0


@pytest.mark.parametrize(("kind", "pdu"), [("sgsn", "0810"), ("msc", "051a"), ("mme", "0762")])
async def test_a_legal_message_that_we_lack_is_counted_and_draws_a_status(start, kind, pdu):
    core = await start(kind)
    await core.ue.attach("a")
    if kind == "mme":
        await send_protected(core, bytes.fromhex(pdu))
    else:
        await core.ue.inject(bytes.fromhex(pdu), to="ue")
    assert [status["cause"] for status in core.messages("Status")] == [97]
    assert (core["failures.unsupported"], core["failures.malformed"]) == (1, 0)


def test_cause_23_has_a_name_in_each_protocol():
    assert cause_name(Protocol.EMM, 23) == "capabilities_mismatch"
    assert cause_name(Protocol.GMM, 23) == "gsm_authentication_unacceptable"


# Reject causes


@pytest.mark.parametrize(
    ("kind", "cause", "afterwards"),
    [
        *((kind, cause, "usim-invalid") for kind in ("sgsn", "mme") for cause in (3, 6, 7, 8)),
        *(("msc", cause, "usim-invalid") for cause in (2, 3, 6)),
        *((kind, cause, "forbidden") for kind in NAS_KINDS for cause in (11, 12, 13, 15)),
        ("mme", 14, "forbidden"),
        ("mme", 111, "accepted"),
    ],
)
async def test_a_reject_bars_the_ue_until_a_restart(start, kind, cause, afterwards):
    core = await start(kind, plmn="310410")
    await core.ue.attach("b")
    await core.ue.attack("forge-attach-reject", cause=cause)
    assert (await core.ue.authenticate()).outcome == afterwards
    await core.ue.restart()
    on_the_usim = cause == 11
    assert (await core.ue.authenticate()).succeeded != on_the_usim


@pytest.mark.parametrize(("cause", "at_the_msc"), [(7, "accepted"), (8, "usim-invalid")])
async def test_cause_7_leaves_circuit_switched_service(start_core, cause, at_the_msc):
    areas = [{"id": kind, "kind": kind} for kind in NAS_KINDS]
    core = await start_core({"areas": areas}, mode="virtual", out=None)
    await core.ue.attach("mme")
    await core.ue.attack("forge-attach-reject", cause=cause)
    assert (await core.ue.move("sgsn")).outcome == "usim-invalid"
    assert (await core.ue.move("msc")).outcome == at_the_msc


@pytest.mark.parametrize(
    ("kind", "reject"),
    [("sgsn", gmm.ServiceReject), ("mme", emm.ServiceReject), ("msc", mm.CmServiceReject)],
)
async def test_the_reject_of_another_procedure_is_ignored(start, kind, reject):
    core = await start(kind)
    await core.rule("AuthenticationRequest", inject=reject(cause=6).encode().hex())
    assert (await core.ue.attach("a")).succeeded


@pytest.mark.parametrize(
    ("reject", "outcomes", "updates"),
    [
        *((mm.CmServiceReject(cause=n), ["rejected", "accepted"], 0) for n in (2, 3, 11, 12, 17)),
        (mm.CmServiceReject(cause=4), ["accepted", "accepted"], 1),
        (mm.CmServiceReject(cause=6), ["rejected", "usim-invalid"], 0),
        (mm.CmServiceReject(cause=25), ["accepted", "accepted"], 0),
        (mm.LocationUpdatingReject(cause=6), ["accepted", "accepted"], 0),
    ],
    ids=str,
)
async def test_a_cm_service_reject_has_its_own_causes(start, reject, outcomes, updates):
    core = await start("msc", plmn="310410")
    await core.ue.attach("a")
    await core.rule("AuthenticationRequest", inject=reject.encode().hex(), times=1)
    assert [(await core.ue.authenticate()).outcome for _ in outcomes] == outcomes
    assert len(core.messages("LocationUpdatingRequest")) == 1 + updates


async def test_a_caller_whom_the_hss_no_longer_knows_is_refused_in_a_location_update(start_core):
    scenario = {"hss": {"batch": {"size": 1}}, "areas": [{"id": "a", "kind": "msc"}]}
    core = await start_core(scenario, mode="virtual", out=None)
    await core.ue.attach("a")
    await core.rule("SendAuthInfoRequest", alter={"imsi": "001019999999999"})
    result = await core.ue.authenticate()
    assert (core.messages("CmServiceReject")[0]["cause"], result.cause) == (4, 2)


async def test_an_unknown_subscriber_causes_one_air(start_core):
    scenario = {"subscribers": {"provisioned": False}, "areas": [{"id": "a", "kind": "mme"}]}
    core = await start_core(scenario, mode="virtual", out=None)
    await core.ue.attach("a")
    await core.ue.authenticate(5)
    assert len(core.messages("AuthenticationInformationRequest")) == 1


# Detach


@pytest.mark.parametrize("by", ["ue", "network"])
@pytest.mark.parametrize("kind", [*NAS_KINDS, "aaa"])
async def test_a_detach_purges_the_subscriber_who_can_then_attach_again(start, kind, by):
    core = await start(kind)
    await core.ue.attach("a")
    before = last_number(core)
    await core.ue.detach(by=by)
    silent = kind == "aaa" or (kind, by) == ("msc", "network")
    expected = ["ImsiDetachIndication"] if kind == "msc" else ["DetachRequest", "DetachAccept"]
    assert names(core, after=before) == ([] if silent else expected)
    told = (kind, by) != ("aaa", "ue")
    assert len(names(core, "home", before)) == 2 * told
    assert core["vectors.discarded"] == 4 * told
    assert (await core.ue.authenticate()).succeeded
    assert core["failures.timeout"] == core["failures.malformed"] == 0


@pytest.mark.parametrize(
    ("kind", "request_"),
    [
        ("sgsn", gmm.DetachRequest(detach_type=2)),
        ("mme", emm.DetachRequest(detach_type=2, identity=IMSI)),
    ],
)
async def test_an_imsi_detach_leaves_packet_service(start, kind, request_):
    core = await start(kind)
    await core.ue.attach("a")
    await core.wait(10)
    await core.ue.inject(request_.encode(), to="network")
    assert (len(core.messages("DetachAccept")), core["vectors.discarded"]) == (1, 0)


async def test_a_detach_that_requires_it_is_followed_by_an_attach(start):
    core = await start()
    await core.ue.attach("a")
    await send_protected(core, emm.DetachRequest(detach_type=gmm.REATTACH_REQUIRED))
    assert (len(core.messages("AttachComplete")), core["authentications.succeeded"]) == (2, 2)


async def test_a_script_detaches_in_a_live_run(start_core):
    script = [{"attach": "a"}, "detach", "authenticate", {"detach": "network"}, "authenticate"]
    areas = [{"id": "a", "kind": "mme"}]
    core = await start_core({"areas": areas, "script": script}, mode="live", out=None)
    assert (await core.play())["authentications"]["succeeded"] == 3
    assert [len(core.messages(name)) for name in ("DetachAccept", "AttachComplete")] == [2, 3]


# A real attach


async def test_an_attach_sets_up_a_default_bearer(start):
    core = await start()
    await core.ue.attach("a")
    assert core.messages("AttachRequest")[0]["esm"].hex() == "0201d011"
    assert core.messages("AttachComplete")[0]["esm"].hex() == "5200c2"
    assert esm.decode(core.messages("AttachAccept")[0]["esm"])[:2] == (5, 1)
    assert names(core)[-1] == "Information"


async def test_an_attach_without_a_pdn_request_gets_cause_111(start_core):
    scenario = {"areas": [{"id": "a", "kind": "mme"}], "traffic": {"authenticate_on_entry": False}}
    core = await start_core(scenario, mode="virtual", out=None)
    await core.rule("AttachRequest", alter={"esm": "0200dc"})
    await core.ue.attach("a")
    assert [reject["cause"] for reject in core.messages("AttachReject")] == [111]


async def test_a_sim_runs_gsm_aka_at_an_sgsn(start_core):
    peer("osmo-auc-gen")  # which brings libosmogsm
    scenario = {"subscribers": {"algorithm": "comp128v3"}, "areas": [{"id": "a", "kind": "sgsn"}]}
    core = await start_core(scenario, mode="virtual", out=None)
    assert (await core.ue.attach("a")).succeeded
    assert core.messages("AuthenticationRequest")[0]["autn"] is None
    assert len(core.messages("AuthenticationResponse")[0]["res"]) == 4


async def test_tshark_and_pycrate_read_a_whole_life(tmp_path):
    areas = [{"id": f"{kind}{n}", "kind": kind} for kind in NAS_KINDS for n in (1, 2)]
    script = [
        step
        for kind in NAS_KINDS
        for step in (
            *({"attach": f"{kind}1"}, "authenticate", {"move": f"{kind}2"}),
            *("detach", "authenticate", {"detach": "network"}, "authenticate"),
        )
    ]
    async with Core({"areas": areas, "script": script}, out=tmp_path) as core:
        await core.play()
    assert_well_formed(core.capture)
    bearers = tshark(core.capture, "gsm_a.gm.sm.apn", where="gsm_a.gm.sm.apn")
    assert bearers == [["internet"]] * 3
    for message in core.messages(link="radio"):
        if message.name != "as:ContextSetup":
            parse = NAS.parse_NAS_MO if message.source == "ue" else NAS.parse_NAS_MT
            theirs, error = parse(message.pdu)
            assert (error, theirs.to_bytes()) == (0, message.pdu), message
