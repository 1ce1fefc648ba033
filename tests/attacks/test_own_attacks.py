"""`akalab.build`, `core.adversary`, and messages that say what became of them."""

import json
import re
import sys

import pytest

import akalab
from akalab.codecs import mm
from tests.support.attacks import ACCESSES
from tests.support.programs import execute


async def test_every_plain_message_can_be_built_from_its_own_fields(start_core):
    areas = [{"id": name} | area for name, area in ACCESSES.items()] + [{"id": "b", "kind": "msc"}]
    script = [step for name in ACCESSES for step in ({"move": name}, "authenticate")]
    script += [{"move": "gsm"}, {"handover": "b"}]
    core = await start_core({"areas": areas, "script": script, "handover": "micaua"}, out=None)
    await core.play()
    assert len({message.name for message in core.messages()}) > 50
    for message in core.messages():
        if not message.name.startswith("sbi:"):
            pdu = mm.numbered(message.pdu, 0) if message.name.startswith("mm:") else message.pdu
            assert pdu.endswith(akalab.build(message.name, **message.fields)), message


def test_build_takes_values_as_the_trace_shows_them():
    built = akalab.build("gmm:AttachRequest", identity="0xc0000001", old_rai="00101/7/0")
    assert "05f4c000000100f110000700" in built.hex()
    assert akalab.build("emm:SecurityModeReject", cause=24).hex() == "075f18"
    assert akalab.build("CmServiceAccept").hex() == "0521"


@pytest.mark.parametrize(
    ("name", "fields", "problem"),
    [
        ("AttachReject", {"cause": 7}, "write gmm:AttachReject or emm:AttachReject"),
        ("emm:AtachReject", {}, "did you mean emm:AttachReject"),
        ("emm:AttachReject", {}, "needs cause"),
        ("emm:AttachReject", {"couse": 7}, "did you mean cause"),
        ("emm:AttachReject", {"cause": 700}, "does not fit"),
        ("emm:AttachReject", {"cause": b"7"}, "cause cannot be bytes"),
        ("emm:IdentityRequest", {"identity_type": 99}, "does not fit"),
        ("emm:AuthenticationResponse", {"res": "zz"}, "hex"),
        ("gsup:SendAuthInfoResult", {"imsi": "001011", "tuples": {}}, "tuples must be a list"),
        ("emm:Ciphered", {}, "takes a key"),
    ],
)
def test_build_names_what_is_wrong(name, fields, problem):
    with pytest.raises(akalab.InputError, match=problem):
        akalab.build(name, **fields)


async def test_only_the_adversary_gets_the_replies_until_it_lets_go(start_core, mode):
    core = await start_core(mode=mode)
    await core.ue.attach("mme1")
    (reply,) = await core.adversary.send(akalab.build("emm:IdentityRequest"), to=core.ue)
    assert (reply["identity"], reply.destination) == (core.ue.imsi, "ue.adversary")
    assert await core.adversary.send(akalab.build("emm:DetachRequest"), to=core.ue) == []
    with pytest.raises(akalab.InputError, match="release"):
        await core.ue.attack("forge-reject")
    await core.adversary.send(akalab.build("emm:AttachRequest", identity=core.ue.imsi), to="mme1")
    await core.adversary.release()
    assert (await core.ue.authenticate()).succeeded
    assert core["failures.timeout"] == 0


async def test_a_silent_node_gives_no_replies(core):
    assert await core.adversary.send(akalab.build("emm:AttachComplete"), to="mme1") == []
    assert core["seconds"] == 3


async def test_an_attack_of_ones_own_stands_in_the_report_and_on_the_page(tmp_path):
    async with akalab.Core(out=tmp_path) as core:
        await core.ue.attach("sgsn1")
        request = akalab.build("gmm:IdentityRequest", identity_type=2)
        replies = await core.adversary.send(request, to=core.ue)
        core.adversary.record("catch-imei", bool(replies), summary="<b>It gave its IMEI.</b>")
    report = json.loads((tmp_path / "report.json").read_text())
    (attack,) = report["attacks"]
    assert (attack["outcome"], attack["imsi"]) == ("succeeded", core.ue.imsi)
    assert attack["evidence"]["frames"] == [replies[0].number - 1, replies[0].number]
    assert report["attack_totals"]["catch-imei"]["succeeded"] == 1
    assert "&lt;b&gt;It gave its IMEI." in (tmp_path / "report.html").read_text()


async def test_every_message_of_a_subscriber_has_its_imsi(start_core):
    core = await start_core("mini-core", out=None)
    await core.play()
    owners = {message.imsi for message in core.messages()}
    assert owners == {ue.imsi for ue in core.ues}
    counts = {sum(message.imsi == imsi for message in core.messages()) for imsi in owners}
    assert len(counts) == 1  # they all play the same script


async def test_injected_bytes_are_not_the_victims_and_lost_ones_are_marked(start_core):
    core = await start_core(overrides={"links.home.loss": 1}, out=None)
    await core.ue.attach("sgsn1")
    await core.ue.inject(akalab.build("gmm:AttachComplete"), to="network")
    assert {message.fate for message in core.messages(link="home")} == {"lost"}
    assert (core.messages()[-1].source, core.messages()[-1].fate) == ("ue.adversary", "injected")


async def test_the_ladder_and_the_page_mark_fates_steps_and_sqns(tmp_path):
    card = {"subscribers.card.sqn": f"{1000 << 5:012x}"}
    async with akalab.Core(overrides=card, out=tmp_path) as core:
        await core.rule("AttachAccept", drop=True, times=1)
        await core.ue.attach("mme1")
        await core.ue.authenticate(2)
    text = core.ladder(width=400)
    assert re.findall("^== .*", text, re.MULTILINE) == [
        "== ue1: attach mme1",
        "== ue1: authenticate 2",
    ]
    assert re.search(r"ue1 x-+ mme1 +emm:AttachAccept \[dropped\]", text)
    assert "emm:AuthenticationRequest sqn=000000000020 seq=1 ind=0" in text
    assert "emm:AuthenticationFailure sqn=000000007d00 seq=1000 ind=0" in text
    assert max(map(len, core.ladder(width=80).splitlines())) <= 80
    assert "".join(core.ladder(width=80).split()) == "".join(text.split())
    page = (tmp_path / "report.html").read_text()
    for shown in ("2. authenticate 2</b>", ">dropped</span>", "<i>seq</i> 1000"):
        assert shown in page


async def test_a_replay_without_an_age_takes_the_only_challenge(core):
    await core.ue.attach("mme1")
    attack = await core.ue.attack("replay-challenge")
    assert (attack.outcome, attack.evidence["age"]) == ("blocked", 0)


def test_pytest_warns_of_what_was_never_tried(tmp_path):
    (tmp_path / "test_it.py").write_text(
        "import pytest\n"
        "@pytest.mark.asyncio\n"
        "async def test_it(core):\n"
        "    await core.rule('DetachRequest', drop=True)\n"
        "    await core.ue.attach('mme1')\n"
        "    await core.ue.attack('replay-challenge', age=5)\n"
    )
    shown = execute(sys.executable, "-m", "pytest", cwd=tmp_path).stdout
    assert "akalab: rules.0 was never applied" in shown
    assert "akalab: the attack replay-challenge was inconclusive: No challenge of age 5" in shown
