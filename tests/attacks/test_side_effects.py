"""An attack, or a rule, does to the UE only what its messages do."""

import pytest

from akalab.codecs import mm

T3402 = 720


def one_area(kind, **keys):
    return {"areas": [{"id": "a", "kind": kind}, {"id": "b", "kind": kind, "plmn": "00102"}]} | keys


@pytest.mark.parametrize(("kind", "field"), [("mme", "eia"), ("amf", "nia")])
async def test_a_security_mode_reject_ends_the_attempt_at_once(start_core, kind, field):
    core = await start_core(one_area(kind), mode="virtual")
    await core.rule("SecurityModeCommand", alter={field: 0})
    result = await core.ue.attach("a")
    assert (result.outcome, result.seconds) == ("security-mode-rejected", 0)
    assert core.messages()[-1].name == "as:Release"


@pytest.mark.parametrize(("attack", "options"), [("bid-down", {}), ("redirect", {"to": "b"})])
async def test_so_it_does_behind_a_relay(start_core, attack, options):
    core = await start_core(one_area("mme"), mode="virtual")
    await core.ue.attach("a")
    assert (await core.ue.attack(attack, **options)).outcome == "blocked"
    assert core.messages("SecurityModeReject")
    await core.ue.authenticate()
    assert core.messages()[-1].seconds < 1


async def given_up(start_core):
    core = await start_core(one_area("mme"), mode="virtual")
    await core.rule("AttachRequest", drop=True, times=5)
    assert (await core.ue.attach("a")).outcome == "timeout"
    return core


async def test_a_blocked_attack_leaves_t3402_running(start_core):
    core = await given_up(start_core)
    assert (await core.ue.attack("forge-attach-reject", cause=17)).outcome == "blocked"
    await core.wait(T3402)
    assert core["authentications.succeeded"] == 1


async def test_an_attack_that_begins_as_t3402_expires_leaves_no_stray_requests(start_core):
    script = [
        {"attach": "a"},
        {"wait": T3402 - 0.0005},
        {"attack": {"kind": "forge-attach-reject", "cause": 17}},
        "authenticate",
    ]
    rules = [{"message": "AttachRequest", "drop": True, "times": 5}]
    core = await start_core(one_area("mme", script=script, rules=rules), mode="virtual")
    await core.play()
    assert core["failures.timeout"] == 1


async def test_a_rule_that_alters_an_mm_message_keeps_its_number(start_core):
    core = await start_core(one_area("msc"), mode="virtual")
    await core.rule("AuthenticationResponse", xor={"res": "01"})
    await core.ue.attach("a")
    sent, altered, *_ = core.messages("AuthenticationResponse")
    assert sent.pdu != altered.pdu
    assert mm.number_of(sent.pdu) == mm.number_of(altered.pdu) == 1
