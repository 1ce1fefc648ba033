"""What every node is: a state machine that holds no socket and reads no clock."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Mapping
from enum import Enum, auto
from random import Random
from typing import Any, NamedTuple, Protocol

from akalab.codecs.frame import Fate, Frame, Link
from akalab.codecs.values import DecodeError, IntegrityError, UnsupportedError
from akalab.nodes.accesses import ACCESSES, AccessKind
from akalab.nodes.counts import Count, Gauge
from akalab.nodes.events import Event

SECOND = 1_000_000  # time is whole microseconds since the run began
HSS = "hss"
AUSF = "ausf"  # only where a scenario has an AMF; elsewhere an area may have this name
MIC = "mic"
UE = "ue"
RADIO = Link.RADIO  # for every frame's path: Python 3.11 is slow to look up an enum's member


def is_hss(address: str) -> bool:
    """A replica answers as `hss`, but asks as `hss1`, `hss2`, ... so that the answer finds it."""
    return address.rstrip("0123456789") == HSS


def is_ue(address: str) -> bool:
    """The UEs' processes are `ue`, `ue2`, `ue3`, ..."""
    return address.rstrip("0123456789") == UE


class Area(NamedTuple):
    """What a serving node broadcasts, and so what a UE knows of it before any message."""

    name: str
    kind: str
    plmn: str
    code: int  # the location or tracking area code
    eap_prime: bool = False  # a WLAN that asks for EAP-AKA' rather than EAP-AKA
    external: bool = False  # someone else's node, which need not challenge each request

    @property
    def access(self) -> AccessKind:
        return ACCESSES[self.kind]


class Timer(Protocol):
    def cancel(self) -> None: ...


class Host(Protocol):
    """All that a node has of the world. Each runtime supplies one."""

    random: Random
    counts: defaultdict[Count, int]

    @property
    def now(self) -> int: ...

    def send(self, frame: Frame) -> None: ...

    def forge(self, frame: Frame, forger: str) -> None:
        """Send a frame in its source's name. The capture shows it as the forger's."""

    def record(self, frame: Frame, fate: Fate = Fate.DELIVERED) -> None:
        """Count and capture a frame that is handed over without crossing a link."""

    def emit(self, event: Event) -> None: ...

    def after(self, delay: int, action: Callable[..., None], *arguments: Any) -> Timer:
        """A timer that the run waits for."""

    def in_background(self, delay: int, action: Callable[..., None], *arguments: Any) -> Timer:
        """A timer that fires only if the run lasts that long."""


def counted_as(error: DecodeError) -> Count:
    if isinstance(error, IntegrityError):
        return Count.INTEGRITY_FAILURES
    return Count.UNSUPPORTED if isinstance(error, UnsupportedError) else Count.MALFORMED


class Node(ABC):
    def __init__(self, host: Host) -> None:
        self.host = host
        self.commands: dict[str, Callable[..., Any]] = {}  # for the conductor; JSON in and out

    @abstractmethod
    def handle(self, frame: Frame) -> None:
        """Act on a frame, or raise DecodeError. A good one that comes out of turn is ignored."""

    def gauges(self) -> Mapping[Gauge, float]:
        """Report fields that are levels, not counts."""
        return {}


class RetryPolicy(NamedTuple):
    period: int
    tries: int


class Retransmission:
    """Sends now and at each expiry, until it is cancelled or has no tries left."""

    __slots__ = ("_give_up", "_host", "_left", "_period", "_send", "_timer")

    def __init__(
        self,
        host: Host,
        retries: RetryPolicy,
        send: Callable[[], None],
        give_up: Callable[[], None],
    ) -> None:
        self._host = host
        self._send = send
        self._give_up = give_up
        self._period, self._left = retries
        self._try()

    def cancel(self) -> None:
        self._timer.cancel()

    def _try(self) -> None:
        if not self._left:
            self._give_up()
            return
        self._left -= 1
        self._timer = self._host.after(self._period, self._try)
        self._send()


class Purpose(Enum):
    """Why a UE turns to the network. Each access has its own names for these."""

    ATTACH = auto()
    UPDATE = auto()  # of the location, routing or tracking area
    SERVICE = auto()
    DETACH = auto()

    __hash__ = object.__hash__  # Enum's own is written in Python
