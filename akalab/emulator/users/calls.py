"""A user who is in a call and walks from one MSC's area into another's."""

from functools import partial
from itertools import islice

from akalab.codecs.mic import MAX_READINGS
from akalab.errors import InputError
from akalab.nodes.node import Area, Purpose
from akalab.nodes.ue.attempt import Done
from akalab.nodes.ue.handover import Signals
from akalab.nodes.ue.mm import MmAccess
from akalab.nodes.ue.ue import Ue
from akalab.scenario.geography import Geography
from akalab.scenario.schema import Scenario

# Signal levels at the border, in dBm. The paper's lowest usable signal is -100.
_AHEAD = -75
_BEHIND = -100
_FARTHER = -104


class Calls:
    def __init__(self, scenario: Scenario, geography: Geography) -> None:
        self._mscs = [area for area in geography.areas if area.access.hands_over]
        # Under `home` a handover is an authentication on entry, which a scenario may turn off.
        self._handover_on_move = (
            scenario.handover != "home" or scenario.traffic.authenticate_on_entry
        )

    def check(self, ue: Ue) -> None:
        if not (ue.camped and isinstance(ue.access, MmAccess)):
            raise InputError(f"{ue.imsi} is not at an MSC, so it has no call to hand over")

    def hand_over(self, area: Area, ue: Ue, done: Done) -> None:
        """A UE with no call sets one up first. If the handover fails, the UE stays."""
        access = ue.access
        assert isinstance(access, MmAccess)
        walk = partial(access.hand_over, self._signals(ue, area), lambda _: done())
        if access.secret is None:
            ue.authenticate(walk)
        else:
            walk()

    def move(self, area: Area, ue: Ue, done: Done) -> None:
        """Move to `area` by handover if possible, and otherwise by a location update."""
        register = partial(ue.enter, area, Purpose.UPDATE, done)
        access = (
            ue.access if ue.camped and area.access.hands_over and self._handover_on_move else None
        )
        if isinstance(access, MmAccess) and access.secret and area != ue.area:
            access.hand_over(self._signals(ue, area), lambda moved: done() if moved else register())
        else:
            register()

    def _signals(self, ue: Ue, ahead: Area) -> Signals:
        others = (area for area in self._mscs if area not in (ue.area, ahead))
        farther = dict.fromkeys(islice(others, MAX_READINGS - 2), _FARTHER)
        return {ue.area: _BEHIND, **farther, ahead: _AHEAD}
