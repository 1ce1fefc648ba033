"""What a UE keeps of one procedure, from its first request through any repeats."""

from collections.abc import Callable
from dataclasses import dataclass

from akalab.nodes.events import Evidence
from akalab.nodes.node import SECOND, Area, Purpose, Timer

T3410 = 15 * SECOND  # for the network to answer; also T3421, T3430, and GMM's T3310 and T3330
T3411 = 10 * SECOND  # before trying again after an abnormal case; also T3311
T3402 = 12 * 60 * SECOND  # before attaching again after giving up; also T3302 and T3502
MAX_TRIES = 5

# The attempts that each kind of accept can end. An attach's and an update's are alike.
_REGISTRATIONS = (Purpose.ATTACH, Purpose.UPDATE)
_ACCEPTED_BY = dict.fromkeys(Purpose, _REGISTRATIONS) | {Purpose.SERVICE: (Purpose.SERVICE,)}

Done = Callable[[], None]


@dataclass(slots=True)
class Attempt:
    purpose: Purpose
    authenticates: bool
    began: int
    done: Done
    tries: int = 0
    answered: bool = False  # a challenge, in this attempt
    registering: bool = False  # first, with no challenge, where entering takes none
    counted: bool = True  # false if an adversary brought it about
    radio_key_equal: bool | None = None  # None until a base station has shown one, in this try
    refusal: int | None = None  # the cause of a Security Mode Reject, until a command is accepted
    after_t3402: bool = False
    timer: Timer | None = None

    @property
    def evidence(self) -> Evidence | None:
        """Of an attempt that was accepted. Only an update may go without a context."""
        if self.radio_key_equal is None and self.purpose is Purpose.UPDATE:
            return Evidence.MAC
        return Evidence.RADIO_KEY if self.radio_key_equal else None

    def expects_accept(self, purpose: Purpose, area: Area) -> bool:
        if self.purpose not in _ACCEPTED_BY[purpose]:
            return False
        if area.external:  # it may go on under the current context (TS 33.401 7.2.6.1)
            return True
        return self.answered or self.registering or not self.authenticates
