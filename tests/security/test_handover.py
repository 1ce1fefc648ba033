"""Who may say what in an inter-MSC handover, and when."""

from itertools import count

import pytest
from Crypto.Util.number import isPrime

from akalab.codecs import mic
from akalab.codecs.frame import Link
from akalab.crypto.group import Group
from akalab.crypto.handover import Challenge, Session
from akalab.crypto.micaua import Micaua
from tests.security.stepping import ATTACH, Stepper, altered, carrying, flipped
from tests.support.handovers import areas
from tests.support.wiretap import decoded, name_of

HANDOVER = {"handover": "b"}


async def stopped_at(name, scheme="micaua"):
    network = Stepper("msc", areas=areas(), handover=scheme)
    await network.do(ATTACH)
    return network, await network.until(name, HANDOVER)


@pytest.mark.parametrize(
    ("name", "forgery"),
    [
        ("HandoverRequest", {"link": Link.RADIO}),
        ("HandoverRequest", {"source": "s-mic"}),  # an SGSN has none
        ("HandoverRequest", {"source": "a"}),
        ("ChannelAssignment", {"source": "c-mic"}),
        ("SecondCheckAck", {"source": "c-mic"}),
        ("BurstIndication", {"source": "c", "destination": "b-mic"}),
        ("Admission", {"source": "a-mic"}),
        ("Admission", {"link": Link.RADIO}),
    ],
)
async def test_a_message_counts_only_from_its_proper_sender(name, forgery):
    network, frame = await stopped_at(name)
    assert network.answers(frame._replace(**forgery)) == []
    assert network.answers(frame) != []


async def test_a_third_mic_cannot_abort():
    network, frame = await stopped_at("ChannelAssignment")
    abort = carrying(frame, mic.HandoverAbort(origin="a", reason=mic.Reason.TIMEOUT))
    assert network.answers(abort._replace(source="c-mic")) == []
    assert network.answers(abort) == ["HandoverAbort"]


async def test_only_the_target_can_say_that_it_has_the_call():
    network, frame = await stopped_at("HandoverEnd")
    network.answers(frame)
    between_mics = network.frames[-1]
    assert network.answers(between_mics._replace(source="c-mic")) == []
    assert network.answers(between_mics) == ["HandoverEnd"]
    to_msc = network.frames[-1]
    network.answers(altered(to_msc, origin="c"))
    assert network["vectors.discarded"] == 0
    network.answers(to_msc)
    assert network["vectors.discarded"] > 0


async def test_the_new_mic_admits_no_one_before_its_own_check():
    network, frame = await stopped_at("BurstIndication")
    request = network.last("HandoverRequest")
    assert network.answers(carrying(request, mic.SecondCheckAck(secret=bytes(32)))) == []
    assert network.answers(frame) == ["SecondCheckRequest"]


async def test_under_home_no_mic_can_vouch_for_a_mobile():
    network, frame = await stopped_at("BurstIndication", "home")
    assert network.answers(frame) == ["Admission"]
    request = network.last("HandoverRequest")
    assert network.answers(carrying(request, mic.SecondCheckAck(secret=bytes(32)))) == []


async def test_the_new_mic_checks_the_group_itself():
    network, frame = await stopped_at("HandoverRequest")
    assert network.answers(altered(frame, g=b"\x01")) == ["HandoverAbort"]


async def test_the_old_mic_checks_t_itself():
    network, frame = await stopped_at("ChannelAssignment")
    assert network.answers(altered(frame, t=bytes(20))) == ["HandoverAbort"] * 2


@pytest.mark.parametrize("fields", [{"target": "a"}, {"traffic_channel": 0}, {"report": 99}])
async def test_the_mobile_signs_nothing_for_a_command_that_it_did_not_ask_for(fields):
    network, _ = await stopped_at("HandoverCommand")
    network.answers(network.last("HandoverCommand"))
    command = network.last("HandoverCommand")
    assert network.answers(altered(command, **fields)) == ["HandoverFailure"]


async def test_the_mobile_heeds_only_answers_for_its_channel():
    network, accept = await stopped_at("HandoverAccept")
    other = decoded(accept).traffic_channel ^ 1
    reject = mic.HandoverReject(traffic_channel=other, reason=mic.Reason.FIRST_CHECK)
    assert network.answers(altered(accept, traffic_channel=other)) == []
    assert network.answers(carrying(accept, reject)) == []
    assert network.answers(accept) == ["HandoverComplete"]


async def test_under_home_neither_end_completes_before_the_challenge_is_answered():
    network, challenge = await stopped_at("AuthenticationRequest", "home")
    burst = network.last("AccessBurst")
    channel = decoded(burst).traffic_channel
    accept = mic.HandoverAccept(traffic_channel=channel)
    assert network.answers(burst.reply(accept.encode())) == []
    assert network.answers(carrying(burst, mic.HandoverComplete(traffic_channel=channel))) == []
    assert network.answers(challenge) == ["AuthenticationResponse"]


async def test_the_new_msc_takes_no_complete_for_another_channel():
    network, complete = await stopped_at("HandoverComplete")
    assert network.answers(flipped(complete, -1)) == []
    assert network.answers(complete) == ["HandoverEnd"]


async def test_the_failure_of_another_handover_does_not_end_this_one():
    network, _ = await stopped_at("AccessBurst")
    frame = network.last("MeasurementReport")
    failure = mic.HandoverFailure(report=decoded(frame).report, reason=mic.Reason.TIMEOUT)
    assert network.answers(altered(carrying(frame, failure), report=99)) == []
    assert "HandoverAbort" in network.answers(carrying(frame, failure))


async def test_a_handover_succeeds_only_with_the_same_key_at_both_ends():
    network = Stepper("msc", areas=areas(), handover="micaua")
    network.alter("SecondCheckAck", secret=bytes(32))
    await network.do(ATTACH, HANDOVER)
    assert network.sent("HandoverComplete")
    assert network["handovers.succeeded"] == 0


def group_of_order(q):
    """With a prime p of 512 bits."""
    p = next(filter(isPrime, count((2**511 // (2 * q) + 1) * 2 * q + 1, 2 * q)))
    return Group(p, q, pow(2, (p - 1) // q, p))


def test_a_group_of_composite_order_is_refused():
    q = Micaua.group.q
    assert Micaua().accepts_group(group_of_order(q))
    assert not Micaua().accepts_group(group_of_order(q - q % 6 + 3))


def test_a_composite_modulus_of_the_right_size_is_refused():
    q = Micaua.group.q
    primes = filter(isPrime, count((3 * 2**254 // (2 * q)) * 2 * q + 1, 2 * q))
    first = next(primes)
    second = next(primes)
    modulus = first * second
    g = pow(2, (first - 1) * (second - 1) // q**2, modulus)
    assert (modulus.bit_length(), pow(g, q, modulus)) == (512, 1)
    assert g > 1
    assert not Micaua().accepts_group(Group(modulus, q, g))


def test_a_signature_has_one_form():
    """s + q is the same number modulo q (FIPS 186-4 4.7)."""
    scheme = Micaua()
    challenge = Challenge(Group(23, 11, 4), bytes(19) + b"\1", "a-mic", "b-mic")
    secret = scheme.secret(Session((1).to_bytes(16), (2).to_bytes(4), bytes(8), (1).to_bytes(4)))
    burst = scheme.burst(secret, challenge)
    s, r = burst[:2]
    for value, taken in ((s, True), (s + 11, False)):
        padded = value.to_bytes(20) + r.to_bytes(20) + bytes(64)
        assert bool(scheme.first_check(scheme.credential(secret), challenge, padded)) is taken


def test_a_credential_has_eight_octets_and_an_lmsi():
    assert Micaua().accepts_credential(b"lmsisres")
    for credential in (b"lmsisre", b"lmsisres+", bytes(4) + b"sres"):
        assert not Micaua().accepts_credential(credential)


async def test_a_mic_of_many_cells_takes_a_burst_only_in_the_cell_that_has_the_channel():
    network, frame = await stopped_at("BurstIndication")
    network.hosts["b-mic"].receive(frame._replace(source="c", destination="c-mic"))
    network.wait(0)
    assert name_of(network.frames[-1]) == "BurstRefusal"


async def test_the_mobile_signs_once_in_a_handover():
    network, _ = await stopped_at("AccessBurst")
    command = network.last("HandoverCommand")._replace(source="b")
    assert network.answers(altered(command, t=bytes(range(20)))) == []


async def test_the_old_mic_makes_no_credential_from_a_short_secret():
    network, frame = await stopped_at("HandoverRequired")
    assert network.answers(altered(frame, secret=decoded(frame).secret[:-1])) == ["HandoverAbort"]
