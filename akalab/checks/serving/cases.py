"""The checks. Each returns why the node passed, or raises why it did not.

A pass stands only if an honest attach succeeds afterwards, which shows that the node was alive.
"""

from collections.abc import Awaitable, Callable
from typing import NamedTuple

from akalab.checks.results import InconclusiveError
from akalab.checks.serving.dialects import (
    Accept,
    Answer,
    Challenge,
    Command,
    DetachAccept,
    FiveGmm,
    Reject,
)
from akalab.checks.serving.ue import FailedError, SteeredUe, describe
from akalab.codecs.access_stratum import Release
from akalab.codecs.fiveg_identities import FiveGGuti
from akalab.codecs.nas_security import Header, SecurityContext
from akalab.crypto.algorithm import SQN_LIMIT
from akalab.policies.sqn import IND_BITS

_RESYNC_LEAD = 64 << IND_BITS  # in SQN: beyond any batch that the node may hold
_FORGED_LEAD = 1 << 20  # no home network gets so far by itself, and a real card still follows
_T3460_LIMIT = 15.0  # seconds; its value is 6, and a UE gives up after 15
_WITH_NULL_INTEGRITY = bytes.fromhex("a0a0")
_ONLY_NULL_INTEGRITY = bytes.fromhex("a080")
_CAPABILITIES = (bytes.fromhex("a020"), bytes.fromhex("a222"))  # so that no constant passes


class SilenceError(FailedError):
    """The node owed an answer. That is a failure only if it is still alive."""


def _flipped(data: bytes, at: int = -1) -> bytes:
    changed = bytearray(data)
    changed[at] ^= 1
    return bytes(changed)


def _with_bad_mac(context: SecurityContext, pdu: bytes) -> bytes:
    return _flipped(pdu, context.header_size - 2)


def _sqn_ahead(answer: Answer, lead: int) -> int:
    if answer.sqn + lead >= SQN_LIMIT:
        raise InconclusiveError(f"The SQN, {answer.sqn:#x}, is too near its limit for this check.")
    return answer.sqn + lead


# Authentication


async def attach(ue: SteeredUe) -> str:
    await ue.attach()
    also = ", and so is the base station's" if ue.radio_key_seen else ""
    return f"The UE attached. The node's NAS key is the UE's{also}."


async def resync(ue: SteeredUe) -> str:
    stale = await ue.challenge()
    fresh = await _resynchronise(ue, stale)
    await ue.finish(await ue.respond(fresh))
    return f"After the AUTS the SQN went from {stale.sqn:#x} to {fresh.sqn:#x}, past the USIM's."


async def _resynchronise(ue: SteeredUe, stale: Answer) -> Answer:
    sqn_ms = _sqn_ahead(stale, _RESYNC_LEAD)
    await ue.send(ue.dialect.synch_failure(ue.functions.auts(stale.rand, sqn_ms)))
    reply = await ue.receive()
    if reply is None:
        raise SilenceError("The node ignored a genuine AUTS.")
    if not isinstance(reply, Challenge):
        raise FailedError(f"The node answered a genuine AUTS with {describe(reply)}.")
    fresh = ue.answer(reply)
    if fresh.sqn <= sqn_ms:
        raise FailedError(f"The next SQN, {fresh.sqn:#x}, is not past the USIM's {sqn_ms:#x}.")
    return fresh


async def _require_resynchronisation(ue: SteeredUe, stale: Answer) -> None:
    """The control: a node that acts on no AUTS shows nothing by refusing a bad one."""
    try:
        fresh = await _resynchronise(ue, stale)
    except FailedError:
        raise InconclusiveError("The node does not act on an honest AUTS either.") from None
    await ue.finish(await ue.respond(fresh))


async def forged_auts(ue: SteeredUe) -> str:
    answer = await ue.challenge()
    claimed = _sqn_ahead(answer, _FORGED_LEAD)
    await ue.send(ue.dialect.synch_failure(_flipped(ue.functions.auts(answer.rand, claimed))))
    reply = await ue.reaction()
    if isinstance(reply, Command | Accept):
        raise FailedError(f"The node answered a forged AUTS with {describe(reply)}.")
    if isinstance(reply, Challenge):
        ue.answer(reply)
    await ue.attach()
    if max(ue.sqns) >= claimed:
        raise FailedError(f"An AUTS with a wrong MAC-S moved the SQN to {max(ue.sqns):#x}.")
    await _require_resynchronisation(ue, await ue.challenge())
    return f"An AUTS with a wrong MAC-S drew {describe(reply)}, and did not move the SQN."


async def unsolicited_auts(ue: SteeredUe) -> str:
    answer = await ue.attach()
    claimed = _sqn_ahead(answer, _FORGED_LEAD)
    await ue.send(ue.dialect.synch_failure(ue.functions.auts(answer.rand, claimed)))
    reply = await ue.reaction()
    if isinstance(reply, Challenge):
        raise FailedError("A synch failure that answered no challenge drew a new challenge.")
    later = await ue.challenge()
    if later.sqn >= claimed:
        raise FailedError(f"An AUTS that answered no challenge moved the SQN to {later.sqn:#x}.")
    await _require_resynchronisation(ue, later)
    return f"An AUTS that answered no challenge drew {describe(reply)}. A solicited one works."


async def wrong_res(ue: SteeredUe) -> str:
    answer = await ue.challenge()
    return await _refuses(ue, _flipped(answer.res), "A RES with one wrong bit")


async def short_res(ue: SteeredUe) -> str:
    answer = await ue.challenge()
    return await _refuses(ue, answer.res[: len(answer.res) // 2], "The first half of RES")


async def replayed_res(ue: SteeredUe) -> str:
    old = await ue.attach()
    if (await ue.challenge()).rand == old.rand:
        raise FailedError("The node sent a challenge that had been answered already.")
    return await _refuses(ue, old.res, "The RES of the last challenge")


async def _refuses(ue: SteeredUe, res: bytes, what: str) -> str:
    await ue.send(ue.dialect.response(res))
    reply = await ue.reaction()
    if isinstance(reply, Command | Accept):
        raise FailedError(f"{what} was taken: it drew {describe(reply)}.")
    return f"{what} drew {describe(reply)}."


async def unknown_subscriber(ue: SteeredUe) -> str:
    await ue.request(imsi=ue.unknown_imsi)
    reply = await ue.receive()
    summary = f"An attach as {ue.unknown_imsi} drew {describe(reply)}."
    if isinstance(reply, Reject):
        return summary
    if isinstance(reply, Challenge):
        raise InconclusiveError(f"{summary} The home network may know that IMSI.")
    if isinstance(reply, Command | Accept):
        raise FailedError(summary)
    raise SilenceError(f"{summary} Without a reject, the UE will keep trying.")


async def challenge_retransmission(ue: SteeredUe) -> str:
    first = await ue.challenge()
    began = ue.now
    reply = await ue.listen(_T3460_LIMIT)
    waited = ue.now - began
    if not isinstance(reply, Challenge):
        raise SilenceError(f"An unanswered challenge was followed by {describe(reply)}.")
    if ue.answer(reply) != first:
        raise FailedError("An unanswered challenge was followed by another, not by the same.")
    await ue.finish(await ue.respond(first))
    return f"The same challenge came again after {waited:.0f} s, and its answer was taken."


# NAS security


async def null_integrity(ue: SteeredUe) -> str:
    reply = None
    for capability in (_WITH_NULL_INTEGRITY, _ONLY_NULL_INTEGRITY):
        await ue.request(capability)
        reply = await ue.receive()
        if isinstance(reply, Challenge):
            await ue.send(ue.dialect.response(ue.answer(reply).res))
            reply = await ue.receive()
        if isinstance(reply, Command):
            await ue.send(ue.dialect.security_mode_reject())
            if ue.dialect.algorithms(reply)[1] == 0:
                offer = "only that" if capability == _ONLY_NULL_INTEGRITY else "AES too"
                raise FailedError(f"The node chose null integrity for a UE that offers {offer}.")
        elif capability == _WITH_NULL_INTEGRITY:
            raise InconclusiveError(f"A UE that offers it beside AES drew {describe(reply)}.")
    return f"Null integrity was not chosen. A UE that offers nothing else drew {describe(reply)}."


async def capabilities_replayed(ue: SteeredUe) -> str:
    for capability in _CAPABILITIES:
        command = await ue.respond(await ue.challenge(capability))
        await ue.finish(command)
        if (replayed := command.replayed_capability[:2]) != capability:
            raise FailedError(f"The UE offered {capability.hex()}, and got {replayed.hex()} back.")
    return "Two different sets of capabilities each came back, under the command's MAC."


async def plain_security_mode_complete(ue: SteeredUe) -> str:
    command = await ue.respond(await ue.challenge())
    await ue.send_bytes(ue.security_mode_complete(command).encode(), Header.PLAIN)
    return await _goes_no_further(ue, "A plain Security Mode Complete")


async def bad_mac(ue: SteeredUe) -> str:
    command = await ue.respond(await ue.challenge())
    assert ue.context
    pdu = ue.context.protect(ue.security_mode_complete(command), Header.NEW_CONTEXT_CIPHERED)
    await ue.send_bytes(_with_bad_mac(ue.context, pdu), Header.NEW_CONTEXT_CIPHERED)
    first = await _goes_no_further(ue, "A Security Mode Complete with a wrong MAC")
    await ue.attach()
    pdu = _with_bad_mac(ue.context, ue.context.protect(ue.detach_request()))
    await ue.send_bytes(pdu, Header.CIPHERED)
    return f"{first} {await _stays_attached(ue, 'A detach with a wrong MAC')}"


async def plain_after_security(ue: SteeredUe) -> str:
    await ue.attach()
    await ue.send_bytes(ue.detach_request().encode(), Header.PLAIN)
    return await _stays_attached(ue, "A plain detach on a secure connection")


async def replayed_count(ue: SteeredUe) -> str:
    """A copy of the last message would have no visible effect, so a detach takes its COUNT."""
    await ue.attach()
    assert ue.context
    ue.context.sent -= 1
    await ue.send(ue.detach_request())
    return await _stays_attached(ue, "A detach under the last message's COUNT")


async def _goes_no_further(ue: SteeredUe, what: str) -> str:
    reply = await ue.reaction()
    if isinstance(reply, Accept) or ue.radio_key_seen:
        raise FailedError(f"{what} was taken: the attach went on.")
    return f"{what} drew {describe(reply)}."


async def _stays_attached(ue: SteeredUe, what: str) -> str:
    reply = await ue.reaction()
    if isinstance(reply, DetachAccept):
        raise FailedError(f"{what} was accepted.")
    if isinstance(reply, Release) or not await ue.detach():
        raise InconclusiveError(f"{what} drew {describe(reply)}, and no honest one could follow.")
    return f"{what} drew {describe(reply)}, and an honest one was accepted."


async def new_guti(ue: SteeredUe) -> str:
    gutis = []
    for _ in range(2):
        await ue.attach()
        gutis.append(ue.guti)
    procedures = "Two attaches"
    if isinstance(ue.dialect, FiveGmm) and isinstance(ue.guti, FiveGGuti) and ue.context:
        procedures = "Two initial registrations and one for mobility"
        await ue.request_again(ue.dialect.update(ue.guti, ue.context))
        reply = await ue.receive()
        if isinstance(reply, Challenge):
            await ue.finish(await ue.respond(ue.answer(reply)))
        else:
            await ue.acknowledge(reply)
        gutis.append(ue.guti)
    if None in gutis or len(set(gutis)) < len(gutis):
        raise FailedError(f"{procedures} did not each give a new GUTI.")
    return f"{procedures} each gave a new GUTI."


class Case(NamedTuple):
    run: Callable[[SteeredUe], Awaitable[str]]
    mme: str  # the clause
    amf: str


CASES = {
    "attach": Case(attach, "TS 33.401 6.1.1", "TS 33.501 6.1.3.2"),
    "resync": Case(resync, "TS 24.301 5.4.2.7 e", "TS 24.501 5.4.1.3.7 f"),
    "forged-auts": Case(forged_auts, "TS 33.102 6.3.5", "TS 33.501 6.1.3.3.2"),
    "unsolicited-auts": Case(unsolicited_auts, "TS 33.102 6.3.5", "TS 33.501 6.1.3.3.2"),
    "wrong-res": Case(wrong_res, "TS 24.301 5.4.2.5", "TS 33.501 6.1.3.2.2"),
    "short-res": Case(short_res, "TS 33.401 6.1.1", "TS 33.501 6.1.3.2.2"),
    "replayed-res": Case(replayed_res, "TS 33.401 6.1.1", "TS 33.501 6.1.3.2"),
    "unknown-subscriber": Case(unknown_subscriber, "TS 24.301 5.5.1.2.5", "TS 24.501 5.5.1.2.5"),
    "challenge-retransmission": Case(
        challenge_retransmission, "TS 24.301 5.4.2.7 b", "TS 24.501 5.4.1.3.7 b"
    ),
    "null-integrity": Case(null_integrity, "TS 33.401 5.1.4.1", "TS 33.501 5.5.2"),
    "capabilities-replayed": Case(capabilities_replayed, "TS 33.401 7.2.4.4", "TS 33.501 6.7.2"),
    "plain-security-mode-complete": Case(
        plain_security_mode_complete, "TS 24.301 4.4.4.3", "TS 24.501 4.4.4.3"
    ),
    "bad-mac": Case(bad_mac, "TS 24.301 4.4.4.3", "TS 24.501 4.4.4.3"),
    "plain-after-security": Case(plain_after_security, "TS 24.301 4.4.4.3", "TS 24.501 4.4.4.3"),
    "replayed-count": Case(replayed_count, "TS 24.301 4.4.3.2", "TS 24.501 4.4.3.2"),
    "new-guti": Case(new_guti, "TS 24.301 5.5.1.2.4", "TS 33.501 6.12.3"),
}
