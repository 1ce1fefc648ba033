"""A UE's states, and what each reject cause does to them.

The names are EMM's (TS 24.301 5.1.3.2). GMM's and MM's states differ only in their names.
"""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from akalab.codecs.causes import Cause
from akalab.nodes.accesses import Domain
from akalab.nodes.events import Outcome
from akalab.nodes.node import Area, Purpose, Timer


class State(Enum):
    NORMAL_SERVICE = "DEREGISTERED.NORMAL-SERVICE"
    LIMITED_SERVICE = "DEREGISTERED.LIMITED-SERVICE"
    ATTEMPTING_TO_ATTACH = "DEREGISTERED.ATTEMPTING-TO-ATTACH"
    PLMN_SEARCH = "DEREGISTERED.PLMN-SEARCH"
    NO_IMSI = "DEREGISTERED.NO-IMSI"
    REGISTERED_INITIATED = "REGISTERED-INITIATED"
    REGISTERED = "REGISTERED"
    REGISTERED_LIMITED_SERVICE = "REGISTERED.LIMITED-SERVICE"
    UPDATING_INITIATED = "TRACKING-AREA-UPDATING-INITIATED"
    SERVICE_REQUEST_INITIATED = "SERVICE-REQUEST-INITIATED"
    DEREGISTERED_INITIATED = "DEREGISTERED-INITIATED"


INITIATED = {
    Purpose.ATTACH: State.REGISTERED_INITIATED,
    Purpose.UPDATE: State.UPDATING_INITIATED,
    Purpose.SERVICE: State.SERVICE_REQUEST_INITIATED,
    Purpose.DETACH: State.DEREGISTERED_INITIATED,
}


class Bar(Enum):
    """The list that a cause puts the UE's area on."""

    AREA = auto()  # until switch-off
    PLMN_FOR_PS = auto()  # until switch-off
    PLMN = auto()  # on the USIM, so it outlasts a switch-off


class Reaction(NamedTuple):
    state: State
    invalid_for: Domain = Domain.NONE  # the USIM, until switch-off
    bars: Bar | None = None
    keeps_identity: bool = False  # the temporary one, and the keys


_BOTH = Domain.CS | Domain.PS
_ANY_DOMAIN: dict[int, Reaction] = {
    Cause.PLMN_NOT_ALLOWED: Reaction(State.PLMN_SEARCH, bars=Bar.PLMN),
    Cause.AREA_NOT_ALLOWED: Reaction(State.LIMITED_SERVICE, bars=Bar.AREA),
    Cause.ROAMING_NOT_ALLOWED: Reaction(State.LIMITED_SERVICE, bars=Bar.AREA),
    Cause.NO_SUITABLE_CELLS: Reaction(State.LIMITED_SERVICE, bars=Bar.AREA),
}
# TS 24.008 4.4.4.7
_CS = _ANY_DOMAIN | {
    Cause.IMSI_UNKNOWN: Reaction(State.NO_IMSI, Domain.CS),
    Cause.ILLEGAL_UE: Reaction(State.NO_IMSI, Domain.CS),
    Cause.ILLEGAL_ME: Reaction(State.NO_IMSI, Domain.CS),
}
# TS 24.008 4.5.1.1. Any other cause only ends the request.
CM_SERVICE_REACTIONS: dict[int, Reaction] = {
    Cause.IMSI_UNKNOWN_IN_VLR: Reaction(State.NORMAL_SERVICE),
    Cause.ILLEGAL_ME: Reaction(State.NO_IMSI, Domain.CS),
}
# TS 24.301 5.5.1.2.5, TS 24.008 4.7.3.1.4
_PS_ATTACH = _ANY_DOMAIN | {
    Cause.ILLEGAL_UE: Reaction(State.NO_IMSI, _BOTH),
    Cause.ILLEGAL_ME: Reaction(State.NO_IMSI, _BOTH),
    Cause.GPRS_NOT_ALLOWED: Reaction(State.NO_IMSI, Domain.PS),
    Cause.SERVICES_NOT_ALLOWED: Reaction(State.NO_IMSI, _BOTH),
    Cause.NOT_ALLOWED_IN_PLMN: Reaction(State.PLMN_SEARCH, bars=Bar.PLMN_FOR_PS),
    Cause.SERVICE_OPTION_NOT_AUTHORIZED: Reaction(State.PLMN_SEARCH, bars=Bar.PLMN),
    Cause.SEVERE_NETWORK_FAILURE: Reaction(State.PLMN_SEARCH, bars=Bar.PLMN_FOR_PS),
}
_UPDATES_ELSEWHERE = Reaction(State.REGISTERED_LIMITED_SERVICE, bars=Bar.AREA, keeps_identity=True)
# TS 24.301 5.5.3.2.5 and 5.6.1.5. From NORMAL-SERVICE the UE attaches at once.
_PS_ATTACHED = _PS_ATTACH | {
    Cause.IDENTITY_NOT_DERIVED: Reaction(State.NORMAL_SERVICE),
    Cause.IMPLICITLY_DETACHED: Reaction(State.NORMAL_SERVICE, keeps_identity=True),
    Cause.ROAMING_NOT_ALLOWED: _UPDATES_ELSEWHERE,
    Cause.NO_SUITABLE_CELLS: _UPDATES_ELSEWHERE,
    Cause.NO_BEARER_ACTIVATED: Reaction(State.NORMAL_SERVICE, keeps_identity=True),
}

# Any other cause is an abnormal case: the UE tries again after T3411. After these it gives up
# at once (5.5.1.2.6 d). Cause 2 is our addition, since no retry can mend it.
FINAL_CAUSES = frozenset(
    (
        Cause.IMSI_UNKNOWN,
        Cause.SEMANTICALLY_INCORRECT,
        Cause.INVALID_MANDATORY_INFORMATION,
        Cause.MESSAGE_TYPE_NOT_IMPLEMENTED,
        Cause.ELEMENT_NOT_IMPLEMENTED,
        Cause.PROTOCOL_ERROR,
    )
)


def reaction_to(cause: int, domain: Domain, purpose: Purpose) -> Reaction | None:
    """None for an abnormal case."""
    table = _PS_ATTACH if purpose is Purpose.ATTACH else _PS_ATTACHED
    return (_CS if domain is Domain.CS else table).get(cause)


def _identity_of(area: Area) -> tuple[str, str, int]:
    """Its TAI or LAI, which several cells may share."""
    return area.kind, area.plmn, area.code


@dataclass(slots=True)
class Restrictions:
    """Where a UE may not ask for service."""

    invalid_for: Domain = Domain.NONE
    areas: set[tuple[str, str, int]] = field(default_factory=set)
    plmns_for_ps: set[str] = field(default_factory=set)
    plmns: set[str] = field(default_factory=set)
    t3346_expiry: int = 0
    t3402: Timer | None = None

    def add(self, reaction: Reaction, area: Area, imsi: str) -> None:
        self.invalid_for |= reaction.invalid_for
        if reaction.bars is Bar.AREA:
            self.areas.add(_identity_of(area))
        elif imsi.startswith(area.plmn):
            return  # the home PLMN is never put on a list (TS 23.122 3.1)
        elif reaction.bars is Bar.PLMN:
            self.plmns.add(area.plmn)
        elif reaction.bars is Bar.PLMN_FOR_PS:
            self.plmns_for_ps.add(area.plmn)

    def obstacle(self, area: Area, now: int) -> tuple[State, Outcome] | None:
        domain = area.access.domain
        if domain in self.invalid_for:
            return State.NO_IMSI, Outcome.USIM_INVALID
        if domain is Domain.WLAN:
            return None
        if area.plmn in self.plmns or (domain is Domain.PS and area.plmn in self.plmns_for_ps):
            return State.PLMN_SEARCH, Outcome.FORBIDDEN
        if _identity_of(area) in self.areas:
            return State.LIMITED_SERVICE, Outcome.FORBIDDEN
        if domain is Domain.PS and now < self.t3346_expiry:
            return State.ATTEMPTING_TO_ATTACH, Outcome.BACKED_OFF
        return None

    def stop_t3402(self) -> None:
        if self.t3402:
            self.t3402.cancel()
            self.t3402 = None

    def lift(self) -> None:
        self.invalid_for = Domain.NONE
        for barred in (self.areas, self.plmns_for_ps, self.plmns):
            barred.clear()

    def after_switch_off(self) -> "Restrictions":
        """T3346 goes on too (TS 24.301 5.3.9)."""
        self.stop_t3402()
        return Restrictions(plmns=self.plmns, t3346_expiry=self.t3346_expiry)
