"""The steps that the checks are made of, for one subscriber over one interface."""

from collections.abc import Sequence

from akalab.checks.hss.interfaces import NO_ANSWER, Answer, Interface, Refusal, Request, Vector
from akalab.checks.results import InconclusiveError
from akalab.crypto.algorithm import SQN_LIMIT
from akalab.crypto.suci import HomeNetworkKey
from akalab.nodes.serving.home import Resync
from akalab.policies.sqn import IND_BITS

# How far ahead of the HSS our USIM claims to be. That is beyond what the HSS reaches by itself
# during a check, and far short of what a real card would refuse.
_LEAP_IN_REQUESTS = 8
_LEAST_LEAP = 32 << IND_BITS
_MOST_LEAP = 1 << 20


def sqns_of(vectors: Sequence[Vector]) -> list[int]:
    sqns = [vector.sqn for vector in vectors if vector.sqn is not None]
    if len(sqns) < len(vectors):
        raise InconclusiveError("The USIM refuses a vector's AUTN, so its SQN cannot be read.")
    return sqns


class Probe:
    def __init__(
        self, interface: Interface, imsi: str, stranger: str, home_keys: Sequence[HomeNetworkKey]
    ) -> None:
        self.interface = interface
        self.imsi = imsi
        self.stranger = stranger  # an IMSI that the HSS should not know
        self.home_keys = home_keys
        self.highest = 0  # of the SQNs that the HSS has issued to us
        self._latest: int | None = 0  # where it stands; None after an AUTS that got no vector
        self._rand = b""  # of its latest vector

    async def ask(
        self,
        size: int = 1,
        resync: Resync | None = None,
        plmn: str | None = None,
        suci: str | None = None,
    ) -> Answer:
        if resync:
            self._latest = None
        request = Request(suci or self.imsi, plmn or self.interface.plmn, size, resync)
        answer = await self.interface.fetch(request)
        if not isinstance(answer, Refusal):
            self._note(answer)
        return answer

    async def honest(self, size: int = 1) -> list[Vector]:
        """A request that must be served. It is the control for the checks' other requests."""
        answer = await self.ask(size)
        if not isinstance(answer, Refusal):
            return answer
        reason = f"An honest request for {self.imsi} got {answer.text}."
        if answer is NO_ANSWER and not self.may_be_behind:  # else `catch_up` must still be tried
            self.interface.connection.give_up(reason)
        raise InconclusiveError(reason)

    async def sqns(self) -> list[int]:
        return sqns_of(await self.honest())

    async def sqn_ahead(self) -> int:
        """An SQN_MS that the HSS will reach only if it obeys an AUTS."""
        first = max(await self.sqns())
        step = max(await self.sqns()) - first
        leap = max(_LEAP_IN_REQUESTS * step, _LEAST_LEAP)
        if leap > _MOST_LEAP:
            raise InconclusiveError(f"Its own steps of {step:,} would hide a resynchronisation.")
        if self.highest + 2 * _MOST_LEAP >= SQN_LIMIT:
            raise InconclusiveError("The subscriber's SQN is too near the end of its range.")
        return self.highest + leap

    def auts(self, sqn_ms: int) -> Resync:
        """What the USIM sends when it refuses the latest challenge."""
        return self._rand, self.interface.usim.auts(self._rand, sqn_ms)

    @property
    def may_be_behind(self) -> bool:
        return self._latest is None or self._latest < self.highest

    async def catch_up(self) -> None:
        """Have the HSS go on from its highest SQN, so that it issues none twice."""
        await self.ask(resync=self.auts(self.highest))

    def _note(self, vectors: list[Vector]) -> None:
        if sqns := [vector.sqn for vector in vectors if vector.sqn is not None]:
            self._latest = max(sqns)
            self._rand = vectors[-1].rand
            self.highest = max(self.highest, self._latest)
