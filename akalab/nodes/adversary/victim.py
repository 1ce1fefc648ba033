"""The UE under attack, with what a false cell can make it do, and its state for the verdict."""

from collections.abc import Callable
from copy import deepcopy

from akalab.codecs.frame import Frame
from akalab.crypto.algorithm import Verified
from akalab.crypto.credentials import make_credentials
from akalab.nodes.events import Outcome
from akalab.nodes.ue.states import State
from akalab.nodes.ue.ue import Ue
from akalab.nodes.ue.usim import Usim
from akalab.policies.freshness import Unchecked


class Victim:
    def __init__(self, ue: Ue) -> None:
        self.ue = ue
        self._state = ue.state  # before a forced attach

    # What a false cell can bring about

    def force_attach(self, done: Callable[[], None]) -> None:
        """The UE attaches anew."""
        self._state = self.ue.state
        self.ue.state = State.NORMAL_SERVICE
        self.force_request(done)

    def force_request(self, done: Callable[[], None]) -> None:
        """Its user did not ask for this, so it counts as no attempt to authenticate."""
        self.ue.authenticate(done)
        if self.ue.attempt:
            self.ue.attempt.counted = False

    def give_up_attach(self) -> None:
        """A forced attach that came to nothing leaves the UE registered as it was."""
        self.ue.finish(Outcome.TIMEOUT)
        if self.ue.state is State.ATTEMPTING_TO_ATTACH:
            self.ue.state = self._state

    @property
    def awaits_release(self) -> bool:
        """It has sent a Security Mode Reject."""
        return bool(self.ue.attempt and self.ue.attempt.refusal)

    def release(self) -> None:
        """The false cell goes off the air, and the UE selects the true one again."""
        self.ue.camp(self.ue.area)

    def bystander(self, name: str, send: Callable[[Frame], None]) -> "Victim":
        """Someone else's UE in the same cell."""
        ue = self.ue
        random = self.ue.env.host.random
        keys = make_credentials("milenage", random.randbytes(16), opc=random.randbytes(16))
        env = ue.env._replace(name=name, send=send)
        other = Ue(env, ue.channel, ue.imsi[:5] + "9" * 10, Usim(keys, Unchecked(0)))
        other.camp(ue.area)
        return Victim(other)

    # For the verdict only: no attack builds a message from these

    @property
    def sqn_ms(self) -> int:
        return self.ue.usim.freshness.sqn_ms

    def would_accept(self, rand: bytes, autn: bytes) -> bool:
        """Tried on a copy of the USIM, so that asking changes nothing."""
        copy = Usim(self.ue.usim.credentials, deepcopy(self.ue.usim.freshness))
        return not autn or isinstance(copy.authenticate(rand, autn), Verified)
