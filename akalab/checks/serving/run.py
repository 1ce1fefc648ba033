"""`akalab check mme` and `check amf`: the chosen checks in turn, at one address or at our own."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from akalab.api.calls import Calls
from akalab.checks.cards import first_usim, made_up_imsi
from akalab.checks.results import Checked, InconclusiveError, Result, Verdict, selected
from akalab.checks.serving.cases import CASES, Case, SilenceError
from akalab.checks.serving.dialects import DIALECTS
from akalab.checks.serving.link import RadioLink
from akalab.checks.serving.ue import FailedError, SteeredUe
from akalab.emulator.live.network import LiveNetwork, LiveOptions
from akalab.emulator.network import Network
from akalab.emulator.virtual import VirtualNetwork
from akalab.errors import InputError
from akalab.scenario.loader import load_scenario

_MAX_DEAD = 2  # checks in a row after which no honest attach worked; the rest are not tried
# The user wrote no scenario, so an error in ours names the argument that went into it.
_ARGUMENTS = {
    "areas.0.external": "the address",
    "areas.0.tac": "--tac",
    "hss.listen.diameter": "--listen",
    "hss.listen.sbi": "--listen",
    "hss.listen.origin_host": "--origin-host",
}


async def check_serving(
    kind: str,
    address: str | None,
    subscribers: Path | None,
    plmn: str | None = None,
    tac: int | None = None,
    only: Iterable[str] = (),
    listen: Mapping[str, str] | None = None,
) -> Checked:
    """As the file's first USIM. With `listen`, our own home network serves the node."""
    ids = selected(CASES, only)
    network = _network(kind, address, subscribers, plmn, tac, listen)
    cards = network.population.cards
    card = first_usim(cards)
    calls = Calls(network)
    link = RadioLink(network, calls)
    dialect = DIALECTS[kind](network.scenario.areas[0].plmn)
    unknown_imsi = made_up_imsi([card, *cards])
    results = []
    dead = 0
    async with network:
        try:
            for name in ids:
                case = CASES[name]
                first = len(link.frames) + 1
                if dead < _MAX_DEAD:
                    ue = SteeredUe(link, dialect, card, unknown_imsi)
                    verdict, summary, alive = await _check(case, ue)
                    dead = 0 if alive else dead + 1
                else:
                    verdict = Verdict.INCONCLUSIVE
                    summary = "Not tried, since the node takes no honest attach."
                frames = tuple(range(first, len(link.frames) + 1))
                results.append(Result(name, getattr(case, kind), verdict, summary, frames))
        finally:
            await calls.close()
    node = kind.upper()
    target = f"the {node} at {address}" if address else f"akalab's own {node}"
    return Checked(target, results, link.frames, network.recorder.epoch, [card._replace(number=0)])


async def _check(case: Case, ue: SteeredUe) -> tuple[Verdict, str, bool]:
    """The verdict, its summary, and whether the control succeeded."""
    needs_control = True
    try:
        verdict = Verdict.PASS
        summary = await case.run(ue)
    except FailedError as error:
        verdict = Verdict.FAIL
        summary = str(error)
        needs_control = isinstance(error, SilenceError)
    except InconclusiveError as error:
        verdict = Verdict.INCONCLUSIVE
        summary = str(error)
    try:
        await ue.attach()
    except (FailedError, InconclusiveError) as error:
        if str(error) != summary:
            summary = f"{summary} An honest attach then failed. {error}"
        return Verdict.INCONCLUSIVE if needs_control else verdict, summary, False
    with suppress(FailedError, InconclusiveError):
        await ue.detach()
    return verdict, summary, True


def _network(
    kind: str,
    address: str | None,
    subscribers: Path | None,
    plmn: str | None,
    tac: int | None,
    listen: Mapping[str, str] | None,
) -> Network:
    area = {"id": kind, "kind": kind, "external": address, "plmn": plmn, "tac": tac}
    group: dict[str, Any] = {"file": str(subscribers.resolve())} if subscribers else {}
    if kind == "amf":
        group["suci"] = "none"
    sections = {
        "areas": [{key: value for key, value in area.items() if value is not None}],
        "subscribers": group,
        "hss": {"listen": listen} if listen else {},
        "adversary": {"memory": 1},  # which puts it on the radio link
    }
    try:
        scenario = load_scenario(sections)
    except InputError as error:
        complaint = str(error).removeprefix("scenario: ")
        for key, argument in _ARGUMENTS.items():
            complaint = complaint.replace(f"{key}:", f"{argument}:")
        raise InputError(complaint) from None
    return LiveNetwork(scenario, LiveOptions()) if address else VirtualNetwork(scenario)
