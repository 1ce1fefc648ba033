"""The vectors that a serving node holds for one subscriber. Each is handed out once."""

from collections.abc import Callable
from functools import partial

from akalab.codecs.usage import MAX_BATCHES
from akalab.nodes.counts import Count, Gauge
from akalab.nodes.node import SECOND, Host
from akalab.nodes.serving.home import BatchSource, HomeLink, Resync, Vector
from akalab.policies.batch import MAX_BATCH

OnVector = Callable[[Vector | int], None]  # a vector, or the cause to give the UE


class StockAccount:
    """What all the stocks of a node share. It counts the vectors that they store."""

    def __init__(self, host: Host, home: HomeLink, prefetch: bool) -> None:
        self.host = host
        self.source = home if isinstance(home, BatchSource) else None
        self.prefetch = prefetch
        self._stored = 0
        self._times = 0  # the sum of change x time, from which the integral follows at any moment

    def add(self, change: int) -> None:
        self._stored += change
        self._times += change * self.host.now

    def gauges(self) -> dict[Gauge, float]:
        held = self._stored * self.host.now - self._times
        return {Gauge.VECTORS_STORED: self._stored, Gauge.VECTOR_SECONDS: held / SECOND}


class Stock:
    __slots__ = (
        "_account",
        "_count",
        "_fetching",
        "_imsi",
        "_round",
        "_vectors",
        "_waiting",
        "batch",
        "used",
    )

    def __init__(self, account: StockAccount, imsi: str, batch: int | None) -> None:
        self._account = account
        self._imsi = imsi
        self.batch = batch
        self._vectors = b""  # packed, the oldest first
        self._count = 0
        self._waiting: tuple[OnVector, ...] = ()  # an empty list would take memory for every UE
        self._fetching = False
        self._round = 0  # rises at each `discard`, so that a batch still under way is dropped too
        self.used = b""  # how many from each batch of this visit

    def __len__(self) -> int:
        return self._count

    def take(self, then: OnVector) -> None:
        self._waiting += (then,)
        self._serve_waiting()

    def resynchronise(self, resync: Resync, then: OnVector) -> None:
        """TS 33.102 6.3.5: the unused vectors go, and the HSS gets the refused RAND and AUTS."""
        self._drop()
        self._waiting += (then,)
        self._fetch(resync)

    def withdraw(self, then: OnVector) -> None:
        self._waiting = tuple(other for other in self._waiting if other != then)

    def discard(self) -> None:
        self._drop()
        self._serve_waiting()

    def peek(self) -> Vector | None:
        """The next vector, as someone who broke into the node would see it."""
        return Vector.unpack(self._vectors)[0] if self._vectors else None

    def _drop(self) -> None:
        self._account.host.counts[Count.VECTORS_DISCARDED] += self._count
        self._account.add(-self._count)
        self._vectors = b""
        self._count = 0
        self._fetching = False
        self._round += 1

    def _serve_waiting(self) -> None:
        account = self._account
        took = False
        while self._waiting and self._vectors:
            account.add(-1)
            account.host.counts[Count.VECTORS_USED] += 1
            used = self.used or b"\0"  # or the batch was reserved from an earlier visit
            self.used = used[:-1] + (used[-1] + 1).to_bytes()
            took = True
            vector, self._vectors = Vector.unpack(self._vectors)
            self._count -= 1
            then = self._waiting[0]
            self._waiting = self._waiting[1:]
            then(vector)
        wanted = self._waiting or (took and account.prefetch)
        if wanted and not self._vectors and not self._fetching:
            self._fetch(None)

    def _fetch(self, resync: Resync | None) -> None:
        source = self._account.source
        assert source, "an AMF's stocks stay empty"
        self._fetching = True
        source.fetch(self._imsi, self.batch, resync, partial(self._fetched, self._round))

    def _fetched(self, asked_in: int, batch: list[Vector] | int) -> None:
        if asked_in != self._round:
            if isinstance(batch, list):
                self._account.host.counts[Count.VECTORS_DISCARDED] += len(batch)
            return
        self._fetching = False
        if isinstance(batch, list):
            kept = batch[:MAX_BATCH]
            self._vectors = b"".join([vector.packed() for vector in kept])
            self._count = len(kept)
            self._account.add(self._count)
            self.used = (self.used + b"\0")[-MAX_BATCHES:]
            self._serve_waiting()
            return
        waiting = self._waiting
        self._waiting = ()
        for then in waiting:
            then(batch)
