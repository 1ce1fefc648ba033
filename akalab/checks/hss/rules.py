"""What each check sends, and how it judges the answers."""

from collections.abc import Awaitable, Callable
from itertools import combinations, pairwise
from random import SystemRandom
from typing import NamedTuple

from akalab.checks.hss.interfaces import NO_ANSWER, Answer, Refusal, Request, Sbi, Vector
from akalab.checks.hss.probe import Probe, sqns_of
from akalab.checks.results import InconclusiveError, Verdict
from akalab.codecs import sbi
from akalab.crypto.algorithm import SEPARATION_BIT
from akalab.crypto.suci import HomeNetworkKey, Scheme, Suci, conceal
from akalab.policies.sqn import DELTA, IND_BITS

_REPEATS = 4
_BATCH = 3  # not the 5 that many servers give unasked
_LEAST_DISTANCE = 24  # in bits; two random RANDs are nearer less than once in 10^12 times
_OTHER_PLMN = "999123"  # for private use; any other order of the MNC's digits gives another key
_MOST_STEP = DELTA << IND_BITS

Finding = tuple[Verdict, str]


def _passed(summary: str) -> Finding:
    return Verdict.PASS, summary


def _failed(summary: str) -> Finding:
    return Verdict.FAIL, summary


def _skipped(summary: str) -> Finding:
    return Verdict.SKIPPED, summary


def _follows(sqn: int, earlier: int) -> bool:
    """Whether a USIM that has accepted `earlier` takes `sqn` as fresh (TS 33.102 C.2)."""
    return 0 < sqn - earlier <= _MOST_STEP


def _flipped(value: bytes) -> bytes:
    """In the last bit, so that a comparison that stops early misses it."""
    return value[:-1] + bytes([value[-1] ^ 1])


def _outcome(answer: Answer) -> str:
    return answer.text if isinstance(answer, Refusal) else "a vector"


def _sqns_in(answer: Answer) -> list[int]:
    return [] if isinstance(answer, Refusal) else sqns_of(answer)


async def _fault_in(probe: Probe, vectors: list[Vector], plmn: str) -> str | None:
    """What the USIM finds wrong with them. An AUSF shows its key only for the right RES*."""
    for each in vectors:
        if not each.autn:
            return "it is a GSM triplet, with no AUTN"
        if each.sqn is None:
            return "the MAC in AUTN is wrong for the file's keys"
        if each.wrong:
            return f"it differs from the USIM in {' and '.join(each.wrong)}"
    ausf = probe.interface
    if not isinstance(ausf, Sbi):
        return None
    answer = await ausf.confirm(vectors[0], ausf.res_star(vectors[0], plmn))
    if answer is NO_ANSWER:
        raise InconclusiveError(f"The right RES* got {NO_ANSWER.text}.")
    if isinstance(answer, Refusal) or answer.result != sbi.SUCCESS:
        return "the right RES* is refused"
    if answer.k_seaf != ausf.k_seaf(vectors[0], plmn):
        return "it differs from the USIM in K_SEAF"
    return None if answer.imsi in (None, probe.imsi) else f"the SUPI given is {answer.imsi}"


# Vectors


async def vector(probe: Probe) -> Finding:
    if fault := await _fault_in(probe, await probe.honest(), probe.interface.plmn):
        return _failed(f"The vector for {probe.imsi} is bad: {fault}.")
    return _passed(f"The USIM accepts AUTN, and computes the same {probe.interface.parts}.")


async def fresh_rand(probe: Probe) -> Finding:
    """So few can show a constant or a counter, but not that a generator is good."""
    vectors = [each for _ in range(_REPEATS) for each in await probe.honest()]
    rands = [int.from_bytes(each.rand) for each in vectors]
    distance = min((one ^ other).bit_count() for one, other in combinations(rands, 2))
    if distance == 0:
        return _failed("Two vectors have the same RAND.")
    if distance < _LEAST_DISTANCE:
        return _failed(f"Two RANDs differ in only {distance} of 128 bits, so they are predictable.")
    return _passed(f"No two of {len(rands)} RANDs are equal or nearly so.")


async def sqn_increases(probe: Probe) -> Finding:
    answers = [await probe.sqns() for _ in range(_REPEATS)]
    for earlier, later in pairwise(answers):
        if not _follows(min(later), max(earlier)):
            pair = f"{min(later):012x} came after {max(earlier):012x}"
            return _failed(f"SQN {pair}, and a USIM would refuse it.")
    return _passed(f"The SQN rose with each of {_REPEATS} requests.")


async def batch(probe: Probe) -> Finding:
    if isinstance(probe.interface, Sbi):
        return _skipped("An AUSF gives one challenge at a time.")
    vectors = await probe.honest(_BATCH)
    if len(vectors) == 1:
        return _skipped(f"Asked for {_BATCH} vectors, it gave one, as it may.")
    if len(vectors) > _BATCH:
        return _failed(f"Asked for {_BATCH} vectors, it gave {len(vectors)}.")
    if all(each.sqn is None for each in vectors):
        raise InconclusiveError("The USIM refuses every AUTN; are the file's keys the right ones?")
    if fault := await _fault_in(probe, vectors, probe.interface.plmn):
        return _failed(f"A vector of the batch is bad: {fault}.")
    if len({each.rand for each in vectors}) < len(vectors):
        return _failed("Two vectors of a batch have the same RAND.")
    sqns = sqns_of(vectors)
    if not all(_follows(later, earlier) for earlier, later in pairwise(sqns)):
        listed = ", ".join(f"{sqn:012x}" for sqn in sqns)
        return _failed(f"A USIM would refuse a batch's SQNs in their order: {listed}.")
    return _passed(f"A batch of {len(vectors)} has good vectors, distinct RANDs and rising SQNs.")


async def separation_bit(probe: Probe) -> Finding:
    vectors = await probe.honest()
    sqns_of(vectors)  # the AMF counts only under a good MAC
    bits = [bool(int.from_bytes(each.autn[6:8]) & SEPARATION_BIT) for each in vectors]
    if probe.interface.for_umts:
        if any(bits):
            return _failed("It is set in a vector whose CK and IK leave the HSS.")
        return _passed("It is clear in a vector whose CK and IK leave the HSS.")
    if not all(bits):
        return _failed("It is clear, so a UE refuses the challenge with cause 26.")
    return _passed("It is set in a vector for LTE or 5G.")


async def serving_network(probe: Probe) -> Finding:
    if probe.interface.for_umts:
        return _skipped("A UMTS vector is not bound to a serving network.")
    own = probe.interface.plmn
    vectors = await probe.honest()
    sqns_of(vectors)
    if fault := await _fault_in(probe, vectors, own):
        return _failed(f"The vector for PLMN {own} is bad: {fault}.")
    other = await probe.ask(plmn=_OTHER_PLMN)
    if isinstance(other, Refusal):  # it may have no roaming partners
        seen = f"The key is right for PLMN {own}; PLMN {_OTHER_PLMN} got {other.text}."
        if len(own) == 6 and other is not NO_ANSWER:
            return _passed(seen)
        raise InconclusiveError(f"{seen} Name one with a three-digit MNC that it serves in --plmn.")
    if fault := await _fault_in(probe, other, _OTHER_PLMN):
        return _failed(f"The vector for PLMN {_OTHER_PLMN} is bad: {fault}.")
    return _passed(f"The key is right for PLMN {own} and for {_OTHER_PLMN}.")


# Resynchronisation


async def resync(probe: Probe) -> Finding:
    sqn_ms = await probe.sqn_ahead()
    answer = await probe.ask(resync=probe.auts(sqn_ms))
    later = await probe.sqns()
    if isinstance(answer, Refusal):
        return _failed(f"An authentic AUTS got {answer.text}, between requests that were served.")
    for sqn in sqns_of(answer) + later:
        if not _follows(sqn, sqn_ms):
            return _failed(f"After an AUTS with SQN_MS {sqn_ms:012x} it issued SQN {sqn:012x}.")
    return _passed("After an authentic AUTS it goes on from the USIM's SQN.")


def _require_obeyed(answer: Answer, sqn_ms: int) -> None:
    """An HSS that heeds no AUTS at all has shown no defence against a bad one."""
    sqns = _sqns_in(answer)
    if not sqns or not _follows(min(sqns), sqn_ms):
        raise InconclusiveError("It does not obey an authentic AUTS, so a bad one shows nothing.")


async def forged_auts(probe: Probe) -> Finding:
    """It may refuse, or send vectors. Either way its SQN must stay on its course."""
    sqn_ms = await probe.sqn_ahead()
    before = probe.highest
    rand, auts = probe.auts(sqn_ms)
    answer = await probe.ask(resync=(rand, _flipped(auts)))
    for sqn in _sqns_in(answer) + await probe.sqns():
        if not before < sqn < sqn_ms:
            moved = f"from {before:012x} to {sqn:012x}"
            return _failed(f"An AUTS with a wrong MAC-S took its SQN {moved}.")
    _require_obeyed(await probe.ask(resync=probe.auts(sqn_ms)), sqn_ms)
    return _passed(f"An AUTS with a wrong MAC-S got {_outcome(answer)}, and did not move the SQN.")


async def replayed_auts(probe: Probe) -> Finding:
    """The next SQN is by then one that the USIM accepts, so there is nothing to reset."""
    sqn_ms = await probe.sqn_ahead()
    auts = probe.auts(sqn_ms)
    _require_obeyed(await probe.ask(resync=auts), sqn_ms)
    await probe.sqns()
    before = probe.highest
    answer = await probe.ask(resync=auts)
    lowest = min(_sqns_in(answer) + await probe.sqns())
    if lowest <= before:
        return _failed(f"A replayed AUTS wound its SQN back from {before:012x} to {lowest:012x}.")
    return _passed("A replayed AUTS did not wind the SQN back.")


# Identities and responses


async def unknown_subscriber(probe: Probe) -> Finding:
    await probe.honest()
    answer = await probe.interface.fetch(Request(probe.stranger, probe.interface.plmn))
    seen = f"The made-up IMSI {probe.stranger} got {_outcome(answer)}"
    if not isinstance(answer, Refusal):
        return _failed(f"{seen}.")
    await probe.honest()
    if not answer.user_unknown:
        return _failed(f"{seen}, not the error for an unknown user.")
    return _passed(f"{seen}.")


async def suci(probe: Probe) -> Finding:
    if not isinstance(probe.interface, Sbi):
        return _skipped("Only 5G has SUCIs.")
    await probe.sqns()
    schemes = []
    for key in (None, *probe.home_keys):
        scheme = key.scheme if key else Scheme.NULL
        if fault := await _suci_fault(probe, key):
            return _failed(f"Under {scheme.label}, {fault}.")
        schemes.append(scheme.label)
    if not probe.home_keys:
        return _passed("It reads the null scheme. Profiles A and B need --suci-public-key.")
    return _passed(f"It reads SUCIs ({', '.join(schemes)}), and refuses a wrong MAC tag.")


async def _suci_fault(probe: Probe, key: HomeNetworkKey | None) -> str | None:
    answer = await probe.ask(suci=str(_concealed(probe, key)))
    if isinstance(answer, Refusal):
        await probe.honest()
        return f"a SUCI got {answer.text}" + (f"; is that its key {key.id}?" if key else "")
    if fault := await _fault_in(probe, answer, probe.interface.plmn):
        return f"a SUCI's vector is bad: {fault}"
    if key:
        altered = _concealed(probe, key)
        answer = await probe.ask(suci=str(altered._replace(output=_flipped(altered.output))))
        if not isinstance(answer, Refusal):
            return "a SUCI with a wrong MAC tag got a vector"
        await probe.honest()
    return None


def _concealed(probe: Probe, key: HomeNetworkKey | None) -> Suci:
    plmn = probe.interface.plmn
    mnc_digits = len(plmn) - 3 if probe.imsi.startswith(plmn) else 2
    return conceal(probe.imsi, key, SystemRandom(), mnc_digits=mnc_digits)


async def wrong_res(probe: Probe) -> Finding:
    """The right RES* goes last, so that the UDM is left with a success on record."""
    ausf = probe.interface
    if not isinstance(ausf, Sbi):
        return _skipped("Before 5G, the serving network compares RES.")
    vectors = await probe.honest()
    sqns_of(vectors)
    answer = await ausf.confirm(vectors[0], _flipped(ausf.res_star(vectors[0], ausf.plmn)))
    if not isinstance(answer, Refusal):
        if answer.result == sbi.SUCCESS:
            return _failed("A wrong RES* is accepted.")
        if answer.k_seaf:
            return _failed("A wrong RES* is refused, but the answer holds a K_SEAF.")
    if fault := await _fault_in(probe, await probe.honest(), ausf.plmn):
        raise InconclusiveError(f"An honest authentication fails too: {fault}.")
    outcome = answer.text if isinstance(answer, Refusal) else "a failure"
    return _passed(f"A wrong RES* got {outcome} and no key; the right one is accepted.")


class Check(NamedTuple):
    clause: str
    run: Callable[[Probe], Awaitable[Finding]]


CHECKS = {
    "vector": Check("TS 33.102 6.3.2; TS 33.401 6.1.2; TS 33.501 6.1.3.2", vector),
    "fresh-rand": Check("TS 33.102 6.3.2", fresh_rand),
    "sqn-increases": Check("TS 33.102 6.3.2, C.2", sqn_increases),
    "batch": Check("TS 33.102 6.3.2; TS 29.272 5.2.3.1.3", batch),
    "separation-bit": Check("TS 33.401 6.1.2; TS 33.501 6.1.3.2", separation_bit),
    "serving-network": Check("TS 33.401 A.2; TS 33.501 A.4, A.6", serving_network),
    "resync": Check("TS 33.102 6.3.5; TS 33.514 4.2.2.1", resync),
    "forged-auts": Check("TS 33.102 6.3.5", forged_auts),
    "replayed-auts": Check("TS 33.102 6.3.5", replayed_auts),
    "unknown-subscriber": Check("TS 29.272 5.2.3.1.3; TS 29.509 6.1.7.3", unknown_subscriber),
    "suci": Check("TS 33.501 6.12.2; TS 33.514 4.2.1.1", suci),
    "wrong-res": Check("TS 33.501 6.1.3.2", wrong_res),
}
