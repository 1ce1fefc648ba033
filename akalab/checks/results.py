"""What a check found, and what a run of checks found."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

from akalab.errors import InputError
from akalab.report.recorder import Captured
from akalab.scenario.population import Card


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"  # it was tried, and what came back shows neither
    SKIPPED = "skipped"  # it does not apply


class InconclusiveError(Exception):
    """A check cannot get as far as its question. The text says why."""


def overall(verdicts: Collection[Verdict]) -> Verdict:
    """A pass needs at least one, and nothing that failed or is in doubt."""
    worst_first = (Verdict.FAIL, Verdict.INCONCLUSIVE, Verdict.PASS)
    return next((verdict for verdict in worst_first if verdict in verdicts), Verdict.SKIPPED)


class Result(NamedTuple):
    id: str
    clause: str
    verdict: Verdict
    summary: str  # it may quote the peer, but never a key
    frames: Sequence[int] = ()  # their numbers in the capture


class Checked(NamedTuple):
    """A whole run."""

    target: str  # such as "the HSS at gsup://127.0.0.1:4222"
    results: Sequence[Result]
    frames: Sequence[Captured] = ()  # all of them, numbered from 1 without a gap
    epoch: int = 0  # the Unix time, in microseconds, of the frames' time 0
    cards: Sequence[Card] = ()  # by radio channel, so that the page can show SQNs

    @property
    def verdict(self) -> Verdict:
        return overall([result.verdict for result in self.results])

    @property
    def counts(self) -> dict[Verdict, int]:
        counted = Counter(result.verdict for result in self.results)
        return {verdict: counted[verdict] for verdict in Verdict}

    @property
    def nothing_checked(self) -> bool:
        return not (self.counts[Verdict.PASS] or self.counts[Verdict.FAIL])


def selected(ids: Collection[str], only: Iterable[str]) -> list[str]:
    """Those of `ids` that `only` names, in the order of `ids`. All of them if it names none."""
    wanted = list(only)
    for name in wanted:
        if name not in ids:
            raise InputError(f"--only: no check is called {name!r}; there are {', '.join(ids)}")
    return [name for name in ids if name in wanted or not wanted]
