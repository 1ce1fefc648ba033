"""Which SQNs a USIM accepts."""

from abc import ABC, abstractmethod

from akalab.policies.sqn import DELTA, IND_BITS, OFFSET_BITS

_SEQ_BITS = 48 - IND_BITS


class Freshness(ABC):
    """One USIM's memory of sequence numbers."""

    __slots__ = ("sqn_ms",)

    def __init__(self, sqn_ms: int) -> None:
        self.sqn_ms = sqn_ms  # the highest accepted

    def accept(self, sqn: int, amf: int) -> bool:
        """Judge an authentic challenge, and remember it if it is fresh."""
        if not self._admit(sqn):
            return False
        self.sqn_ms = max(self.sqn_ms, sqn)
        return True

    @abstractmethod
    def _admit(self, sqn: int) -> bool: ...


class Unchecked(Freshness):
    __slots__ = ()

    def _admit(self, sqn: int) -> bool:
        return True


class Strict(Freshness):
    __slots__ = ()

    def _admit(self, sqn: int) -> bool:
        return sqn > self.sqn_ms


class Window(Freshness):
    """Ntantogian et al.'s rule, which lets a replay through."""

    __slots__ = ("_tuned", "offset")

    def __init__(self, sqn_ms: int, offset: int, *, tuned: bool = False) -> None:
        """A `tuned` window takes its offset from the AMF.

        The AMF holds the offset plus one, or 0 if it gives no offset.
        """
        super().__init__(sqn_ms)
        self.offset = offset
        self._tuned = tuned

    def accept(self, sqn: int, amf: int) -> bool:
        # Only the newest challenge sets the offset, or a replay could restore a wider window.
        if self._tuned and sqn > self.sqn_ms and amf & OFFSET_BITS:
            self.offset = (amf & OFFSET_BITS) - 1
        return super().accept(sqn, amf)

    def _admit(self, sqn: int) -> bool:
        return self.sqn_ms - sqn <= self.offset


class WindowOnce(Window):
    """The same window, but each SQN once."""

    __slots__ = ("_reach", "_unused")

    def __init__(self, sqn_ms: int, offset: int, *, tuned: bool = False) -> None:
        super().__init__(sqn_ms, offset, tuned=tuned)
        self._reach = max(offset, OFFSET_BITS * tuned) + 1  # as far as the window can ever widen
        self._unused = 0  # bit n stands for SQN_MS - n

    def _admit(self, sqn: int) -> bool:
        age = self.sqn_ms - sqn
        if age < 0:
            step = min(-age, self._reach)
            self._unused = (self._unused << step | (1 << step) - 2) & (1 << self._reach) - 1
            return True
        if age > self.offset or not self._unused >> age & 1:
            return False
        self._unused ^= 1 << age
        return True


class Array(Freshness):
    """The highest SEQ for each IND (TS 33.102 C.2)."""

    __slots__ = ("_age_limit", "_delta", "_initial", "_slots")

    def __init__(self, sqn_ms: int, delta: int = DELTA, age_limit: int | None = None) -> None:
        super().__init__(sqn_ms)
        self._delta = delta
        self._age_limit = age_limit
        self._initial = sqn_ms >> IND_BITS
        # Side by side, each as its lead over `_initial`. A dict would be several times as large.
        self._slots = 0

    def _admit(self, sqn: int) -> bool:
        seq, ind = divmod(sqn, 1 << IND_BITS)
        lead = seq - (self.sqn_ms >> IND_BITS)
        if lead > self._delta or (self._age_limit and -lead >= self._age_limit):
            return False
        place = ind * _SEQ_BITS
        step = seq - self._initial - (self._slots >> place) % (1 << _SEQ_BITS)
        if step <= 0:
            return False
        self._slots += step << place
        return True
