"""Users' rules, applied to the frames that one host sends."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any

from akalab.codecs.alteration import altered, flipped
from akalab.codecs.frame import Fate, Frame, Link
from akalab.codecs.values import DecodeError
from akalab.emulator.host.scheduler import Scheduler
from akalab.nodes.events import Event, RuleApplied
from akalab.report.subjects import Subjects
from akalab.scenario.rules import Rule
from akalab.scenario.section import microseconds


@dataclass(slots=True)
class Verdict:
    """What the rules do to one frame."""

    arriving: list[Frame]
    made: list[Frame]  # for the capture
    fate: Fate | None = None  # of the original, if it does not arrive as it is
    delay: int = 0


class ActiveRule:
    """A rule, and the frames it has matched so far."""

    def __init__(self, number: int, rule: Rule, now: int, channel: int | None) -> None:
        self.number = number
        self.rule = rule
        self.channel = channel  # on the radio link, where clones differ by nothing else
        self.expiry = now + microseconds(rule.seconds) if rule.seconds else inf
        self.to_skip = rule.skip
        self.applied = 0
        self._previous: dict[Hashable, bytes] = {}

    def matches(self, frame: Frame, imsi: str | None, now: int) -> bool:
        if (
            self.applied == self.rule.limit
            or now >= self.expiry
            or self.rule.ue not in (None, imsi)
        ):
            return False
        if frame.link is Link.RADIO and self.channel not in (None, frame.channel):
            return False
        return self.rule.has(frame)

    def previous(self, frame: Frame) -> bytes | None:
        """The last matching PDU on the same route. On the radio link, each UE is a route."""
        route = *frame[:4], frame.channel * (frame.link is Link.RADIO)
        pdu = self._previous.get(route)
        self._previous[route] = frame.pdu
        return pdu


class Rules:
    def __init__(
        self, rules: Iterable[Rule], scheduler: Scheduler, emit: Callable[[Event], None]
    ) -> None:
        self._scheduler = scheduler
        self._emit = emit
        self.active: list[ActiveRule] = []
        self.subjects: Subjects | None = None  # once a rule is for one UE
        self._imsis: dict[int, str] = {}  # by channel
        for number, rule in enumerate(rules):
            self.add(number, rule)

    def add(self, number: int, rule: Rule | dict[str, Any], channel: int | None = None) -> None:
        rule = Rule.model_validate(rule)
        if rule.ue and not self.subjects:
            self.subjects = Subjects(self._imsis.get)
        self.active.append(ActiveRule(number, rule, self._scheduler.now, channel))

    def name_channels(self, imsi: str, channels: list[int]) -> None:
        """Only the conductor knows which UE has which IMSI."""
        self._imsis.update(dict.fromkeys(channels, imsi))

    def apply(self, frame: Frame) -> Verdict:
        """Apply the rules in order, each to the last one's result. Extra frames skip them."""
        imsi = self.subjects.of(frame) if self.subjects else None
        verdict = Verdict([frame], [])
        for active in self.active:
            if not active.matches(verdict.arriving[0], imsi, self._scheduler.now):
                continue
            if self._act(active, verdict):
                active.applied += 1
                self._emit(RuleApplied(active.number))
            if verdict.fate is Fate.DROPPED:
                return verdict
        if verdict.fate is Fate.ALTERED:
            verdict.made.insert(0, verdict.arriving[0])
        return verdict

    @staticmethod
    def _act(active: ActiveRule, verdict: Verdict) -> bool:
        """Whether the rule has had an effect."""
        rule = active.rule
        frame = verdict.arriving[0]
        previous = active.previous(frame) if rule.replay else None
        if active.to_skip:
            active.to_skip -= 1
            return False
        if rule.drop:
            verdict.fate = Fate.DROPPED
            del verdict.arriving[0]
        elif rule.alter or rule.xor or rule.replay:
            if (pdu := previous or _changed(frame, rule)) is None:
                return False
            verdict.fate = Fate.ALTERED
            verdict.arriving[0] = frame.with_pdu(pdu)
        verdict.delay += microseconds(rule.delay or 0)
        for pdu in [rule.inject] if rule.inject else [frame.pdu] * rule.duplicate:
            extra = frame.with_pdu(pdu)
            verdict.arriving.append(extra)
            verdict.made.append(extra)
        return True


def _changed(frame: Frame, rule: Rule) -> bytes | None:
    with suppress(DecodeError, ValueError):  # another protocol's message of the same name
        if rule.alter:
            return altered(frame.protocol, frame.pdu, rule.alter)
        if rule.xor:
            return flipped(frame.protocol, frame.pdu, rule.xor)
    return None
