"""`akalab check hss`: the chosen checks in turn, at one address or at our own HSS."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from random import SystemRandom
from typing import NamedTuple

from akalab.checks.cards import first_usim, made_up_imsi
from akalab.checks.hss.connection import FrameLog
from akalab.checks.hss.interfaces import INTERFACES, Interface
from akalab.checks.hss.own import made_up_card, own_hss
from akalab.checks.hss.probe import Probe
from akalab.checks.hss.rules import CHECKS
from akalab.checks.results import Checked, InconclusiveError, Result, Verdict, overall, selected
from akalab.crypto.suci import HomeNetworkKey, Scheme
from akalab.endpoint import Endpoint
from akalab.errors import InputError
from akalab.nodes.hss.subscriber import Subscriber

_FORMS = "an address is gsup://HOST[:PORT], diameter://HOST[:PORT] or http://HOST[:PORT]"


class Address(NamedTuple):
    scheme: str
    server: Endpoint

    def __str__(self) -> str:
        return f"{self.scheme}://{self.server}"

    @classmethod
    def parse(cls, text: str) -> "Address":
        scheme, _, rest = text.strip().lower().removesuffix("/").partition("://")
        if scheme in INTERFACES and rest:
            for candidate in (rest, f"{rest}:{INTERFACES[scheme].port}"):
                with suppress(InputError):
                    return cls(scheme, Endpoint.parse(candidate))
        raise InputError(_FORMS)


async def check_hss(
    address: Address | None,
    cards: Sequence[Subscriber],
    plmn: str | None = None,
    only: Iterable[str] = (),
    home_keys: Sequence[HomeNetworkKey] = (),
) -> Checked:
    """As the first USIM of `cards`. The serving network is by default that card's home."""
    run = _Run(selected(CHECKS, only), plmn)
    if address:
        target = f"the HSS at {address}"
        results = await run.at(INTERFACES[address.scheme], address.server, cards, home_keys)
    else:
        target = "akalab's own HSS"
        results = await run.at_own_hss(cards)
    return Checked(target, results, run.log.frames, run.log.epoch)


class _Run:
    def __init__(self, ids: Sequence[str], plmn: str | None) -> None:
        self.log = FrameLog()
        self._ids = ids
        self._plmn = plmn

    async def at(
        self,
        kind: type[Interface],
        server: Endpoint,
        cards: Sequence[Subscriber],
        home_keys: Sequence[HomeNetworkKey],
    ) -> list[Result]:
        card = first_usim(cards)
        plmn = self._plmn or card.imsi[:5]
        interface = kind(server, plmn, card.credentials.functions(), self.log)
        probe = Probe(interface, card.imsi, made_up_imsi([card, *cards]), home_keys)
        with closing(interface.connection):
            return [await self._check(name, probe) for name in self._ids]

    async def at_own_hss(self, cards: Sequence[Subscriber]) -> list[Result]:
        profiles = (Scheme.PROFILE_A, Scheme.PROFILE_B)
        keys = [HomeNetworkKey.generate(int(each), each, SystemRandom()) for each in profiles]
        results = {}
        for kind in INTERFACES.values():
            card = first_usim(cards) if cards else made_up_card(kind)
            async with own_hss(kind, card, keys) as server:
                results[kind.label] = await self.at(kind, server, [card], keys)
        rows = zip(*results.values(), strict=True)
        return [_merged(dict(zip(results, row, strict=True))) for row in rows]

    async def _check(self, name: str, probe: Probe) -> Result:
        check = CHECKS[name]
        first = len(self.log.frames) + 1
        try:
            verdict, summary = await check.run(probe)
        except InconclusiveError as error:
            verdict = Verdict.INCONCLUSIVE
            summary = str(error)
        finally:  # also when the user interrupts
            remark = await _restore_sqn(probe)
        frames = tuple(range(first, len(self.log.frames) + 1))
        return Result(name, check.clause, verdict, summary + remark, frames)


async def _restore_sqn(probe: Probe) -> str:
    """Returns a remark for the check's summary, if there was anything to do."""
    if not probe.may_be_behind:
        return ""
    with suppress(InconclusiveError):
        await probe.catch_up()
    if probe.may_be_behind:
        return f" Its SQN may be left below {probe.highest:012x}, the highest that it issued."
    return " An authentic AUTS has set its SQN forward again."


def _merged(by_interface: Mapping[str, Result]) -> Result:
    """One check's results over several interfaces."""
    labels: dict[str, list[str]] = {}  # by what was found
    for label, result in by_interface.items():
        prefix = "" if result.verdict is Verdict.PASS else f" ({result.verdict})"
        labels.setdefault(f"{prefix}: {result.summary}", []).append(label)
    results = list(by_interface.values())
    return results[0]._replace(
        verdict=overall([result.verdict for result in results]),
        summary=" ".join(", ".join(names) + found for found, names in labels.items()),
        frames=tuple(number for result in results for number in result.frames),
    )
