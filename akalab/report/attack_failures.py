"""Which of the challenges that UEs refused had come from an attack."""

from collections import Counter, OrderedDict, defaultdict, deque
from typing import Any

from akalab.nodes.adversary.events import AttackEnded
from akalab.nodes.events import ChallengeRefused
from akalab.report.authentications import failure_of
from akalab.report.recorder import Recorder
from akalab.report.statistics import MAX_WAITING

_REFUSALS_KEPT = 100  # of one subscriber


class AttackFailures:
    def __init__(self, recorder: Recorder, tapped: bool) -> None:
        self._drawn: defaultdict[str, Counter[str]] = defaultdict(Counter)  # by kind of attack
        self._refusals: OrderedDict[str, deque[ChallengeRefused]] = OrderedDict()  # by IMSI
        if tapped:
            recorder.listen(ChallengeRefused, self._challenge_refused)
            recorder.listen(AttackEnded, self._attack_ended)

    def fields(self) -> dict[str, Any]:
        drawn = {kind: dict(sorted(counts.items())) for kind, counts in sorted(self._drawn.items())}
        return {"attack_failures": drawn}

    def _challenge_refused(self, event: ChallengeRefused) -> None:
        self._refusals.setdefault(event.imsi, deque(maxlen=_REFUSALS_KEPT)).appendleft(event)
        self._refusals.move_to_end(event.imsi)
        if len(self._refusals) > MAX_WAITING:
            self._refusals.popitem(last=False)

    def _attack_ended(self, attack: AttackEnded) -> None:
        """Each frame that the adversary sent accounts for the latest refusal of its RAND."""
        refusals = self._refusals.get(attack.imsi, deque())
        for _, source, _, pdu in attack.evidence:
            if not source.endswith(".adversary"):
                continue
            if refusal := next((each for each in refusals if each.rand in pdu), None):
                refusals.remove(refusal)
                self._drawn[attack.kind][failure_of(refusal).removeprefix("failures.")] += 1
