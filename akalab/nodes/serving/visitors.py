"""The visitor register: who is here, under which temporary identity, and who may come back."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from akalab.codecs.identities import is_imsi
from akalab.codecs.usage import VisitReport
from akalab.nodes.accesses import Domain
from akalab.nodes.counts import Count
from akalab.nodes.node import Host, Timer
from akalab.nodes.serving.config import ServingConfig
from akalab.nodes.serving.home import HomeLink
from akalab.nodes.serving.stock import Stock, StockAccount

Connection = tuple[str, int]  # a frame's source and channel

S = TypeVar("S")  # what a kind of node keeps of an authentication


@dataclass(slots=True, repr=False)
class Visitor(Generic[S]):
    imsi: str
    stock: Stock
    procedures: int = 0  # that are running in its name
    arrived: int | None = None  # None unless it is registered here
    authentications: int = 0  # that succeeded in this visit
    reserved: bool = False  # it has left, and its vectors wait for it
    expiry: Timer | None = None
    tmsi: int | None = None
    connection: Connection | None = None
    ksi: int = 6  # of its latest key; the first one gets 0
    expected: tuple[bytes, ...] = ()  # the XRES of its latest challenges
    security: S | None = None


class Visitors(Generic[S]):
    def __init__(self, host: Host, config: ServingConfig, home: HomeLink, wlan: bool) -> None:
        self._host = host
        self._config = config
        self._home = home
        self._wlan = wlan
        self.account = StockAccount(host, home, config.prefetch)
        self.by_imsi: dict[str, Visitor[S]] = {}
        self.by_tmsi: dict[int, Visitor[S]] = {}
        self.by_connection: dict[Connection, Visitor[S]] = {}

    def find(self, identity: str | int | None) -> Visitor[S] | None:
        """By IMSI or TMSI."""
        if isinstance(identity, int):
            return self.by_tmsi.get(identity)
        return self.by_imsi.get(identity) if is_imsi(identity) else None

    def hold(self, imsi: str) -> Visitor[S]:
        """The record for a procedure to work on, until it calls `release`."""
        visitor = self.by_imsi.get(imsi)
        if visitor is None:
            stock = Stock(self.account, imsi, self._config.batch)
            visitor = self.by_imsi[imsi] = Visitor(imsi, stock)
        visitor.procedures += 1
        return visitor

    def release(self, visitor: Visitor[S]) -> None:
        visitor.procedures -= 1
        self._delete_if_unused(visitor)

    def register(self, visitor: Visitor[S], connection: Connection) -> None:
        if visitor.reserved:
            self._host.counts[Count.RETURNS] += 1
            self._end_reservation(visitor)
        if visitor.arrived is None:
            visitor.arrived = self._host.now
        self._drop_tmsi(visitor)
        visitor.tmsi = self._new_tmsi()
        visitor.connection = connection
        self.by_tmsi[visitor.tmsi] = self.by_connection[connection] = visitor

    def cancel(self, imsi: str) -> None:
        visitor = self.by_imsi.get(imsi)
        if visitor is None or visitor.arrived is None:
            return
        if self._config.report_visits:
            stay = self._host.now - visitor.arrived
            self._home.report(
                VisitReport(
                    imsi=imsi,
                    wlan=self._wlan,
                    residence=stay,
                    used=visitor.stock.used,
                    authentications=visitor.authentications,
                )
            )
        self._host.counts[Count.DEPARTURES] += 1
        self._drop_tmsi(visitor)
        visitor.arrived = visitor.security = None
        visitor.stock.used = b""
        visitor.authentications = 0
        timeout = self._config.reservation
        if timeout == 0:
            self._expire(visitor)
            return
        visitor.reserved = True
        if timeout is not None:
            visitor.expiry = self._host.in_background(timeout, self._expire, visitor)

    def _expire(self, visitor: Visitor[S]) -> None:
        self._end_reservation(visitor)
        visitor.stock.discard()
        self._delete_if_unused(visitor)

    def _end_reservation(self, visitor: Visitor[S]) -> None:
        if visitor.expiry:
            visitor.expiry.cancel()
        visitor.reserved = False
        visitor.expiry = None

    def _delete_if_unused(self, visitor: Visitor[S]) -> None:
        """An IMSI that got no vectors leaves no record, so made-up ones cannot fill the table."""
        if not (visitor.tmsi or visitor.procedures or visitor.reserved or visitor.stock):
            visitor.stock.discard()
            del self.by_imsi[visitor.imsi]

    def _drop_tmsi(self, visitor: Visitor[S]) -> None:
        if visitor.tmsi and visitor.connection:
            del self.by_tmsi[visitor.tmsi]
            if self.by_connection.get(visitor.connection) is visitor:
                del self.by_connection[visitor.connection]
        visitor.tmsi = visitor.connection = None

    def _new_tmsi(self) -> int:
        """The top two bits are 11 in the PS domain only; all ones means none (TS 23.003 2.4)."""
        domain = 0 if self._config.area.access.domain is Domain.CS else 0xC000_0000
        while True:
            tmsi = domain | self._host.random.getrandbits(30)
            if 0 < tmsi < 0xFFFF_FFFF and tmsi not in self.by_tmsi:
                return tmsi
