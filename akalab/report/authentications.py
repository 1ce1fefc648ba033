"""Authentication results, from the events of the UE and of the serving node."""

from collections import Counter, OrderedDict
from typing import Any

from akalab.codecs.causes import Cause
from akalab.nodes.adversary.events import ChallengeSpent
from akalab.nodes.counts import Count
from akalab.nodes.events import (
    AttemptEnded,
    ChallengeRefused,
    Outcome,
    PeerAuthenticated,
    SynchFailureReceived,
)
from akalab.report.recorder import Recorder
from akalab.report.statistics import MAX_WAITING, Agreements, Latencies

_REFUSALS = {Cause.MAC_FAILURE: Count.MAC_FAILURES, Cause.SYNCH_FAILURE: Count.SYNCH_FAILURES}


def failure_of(refusal: ChallengeRefused) -> Count:
    return _REFUSALS.get(Cause(refusal.cause), Count.CHALLENGE_TYPE_FAILURES)


class Authentications:
    def __init__(self, recorder: Recorder) -> None:
        self.latencies = Latencies()
        self._counts = recorder.counts
        self._outcomes: Counter[str] = Counter()
        self._equal_keys = Agreements()
        self._evident = 0  # successes at external nodes, which report no key
        self._false_syncs = Agreements()
        self._spent: OrderedDict[tuple[str, str], None] = OrderedDict()
        recorder.listen(ChallengeSpent, self._challenge_spent)
        recorder.listen(AttemptEnded, self._attempt_ended)
        recorder.listen(PeerAuthenticated, self._peer_authenticated)
        recorder.listen(ChallengeRefused, self._challenge_refused)
        recorder.listen(SynchFailureReceived, self._synch_failure_received)

    def fields(self) -> dict[str, Any]:
        attempted = self._outcomes.total()
        succeeded = self._equal_keys.count + self._evident
        return {
            "authentications.attempted": attempted,
            "authentications.succeeded": succeeded,
            "authentications.failed": attempted - succeeded,
            "authentications.outcomes": dict(sorted(self._outcomes.items())),
            "failures.false_sync": self._false_syncs.count,
            "latency_ms": self.latencies.summary(),
        }

    def _attempt_ended(self, event: AttemptEnded) -> None:
        self._outcomes[str(event.outcome)] += 1
        if event.outcome == Outcome.ACCEPTED:
            self.latencies.add(event.latency)
            if event.evidence:
                self._evident += 1
            else:
                self._equal_keys.saw((event.imsi, event.key_check), at_ue=True)
        elif event.cause is not None:
            self._counts[f"authentications.causes.{event.cause:d}"] += 1

    def _peer_authenticated(self, event: PeerAuthenticated) -> None:
        self._equal_keys.saw((event.imsi, event.key_check), at_ue=False)

    def _challenge_spent(self, event: ChallengeSpent) -> None:
        self._spent[event.imsi, event.rand] = None
        if len(self._spent) > MAX_WAITING:
            self._spent.popitem(last=False)

    def _challenge_refused(self, event: ChallengeRefused) -> None:
        self._counts[failure_of(event)] += 1
        if event.cause == Cause.SYNCH_FAILURE and (event.imsi, event.rand) not in self._spent:
            self._false_syncs.saw(event.rand, at_ue=True)

    def _synch_failure_received(self, event: SynchFailureReceived) -> None:
        """The node had sent that vector only once, so the failure was not caused by a replay."""
        self._false_syncs.saw(event.rand, at_ue=False)  # an AMF may know only a SUCI
