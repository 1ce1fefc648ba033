"""What the HSS is asked, in terms common to all its interfaces."""

from abc import abstractmethod
from collections.abc import Sequence
from enum import Enum
from typing import ClassVar

from akalab.codecs.diameter_3gpp import Peer
from akalab.codecs.frame import Frame, Protocol
from akalab.crypto.algorithm import Quintet
from akalab.crypto.suci import HomeNetworkKey
from akalab.nodes.counts import Count
from akalab.nodes.hss.subscriber import Subscriber


class Refusal(Enum):
    """Why the HSS refuses a request, and what that counts as."""

    UNKNOWN_IMSI = Count.REFUSED_UNKNOWN_IMSI
    NOT_ENTITLED = Count.REFUSED_NOT_ENTITLED
    NOT_AUTHENTICATED = Count.REFUSED_NOT_AUTHENTICATED  # in the network that claims the UE
    BAD_SUCI = Count.REFUSED_BAD_SUCI
    GSM_ONLY = Count.REFUSED_GSM_ONLY  # a SIM, where the access needs a USIM
    BAD_AUTS = Count.REFUSED_BAD_AUTS
    SQN_EXHAUSTED = Count.REFUSED_SQN_EXHAUSTED
    STORE_FAILED = Count.REFUSED_STORE_FAILED
    OVERLOADED = Count.REFUSED_OVERLOADED
    UNSUPPORTED = Count.REFUSED_UNSUPPORTED


class Request:  # no ABC, whose `isinstance` is slow; mypy still enforces the abstract methods
    frame: Frame
    imsi: str
    plmn: str | None = None  # the serving network that it claims to speak for
    supported = True  # false if it asks for what the HSS does not do
    home_only = False  # no serving node may ask this
    concealed = False  # its SUCI has given no IMSI

    def identify(self, keys: Sequence[HomeNetworkKey]) -> None:
        """Find `imsi`, if the request conceals it."""

    def consider(self, subscriber: Subscriber) -> Refusal | None:
        """Read what this interface needs of the record, before the request is served."""
        return None

    @abstractmethod
    def refuse(self, hss: Peer, refusal: Refusal) -> bytes: ...


class RecordRequest(Request):
    """It needs the subscriber's record, but neither vectors nor locations."""

    @abstractmethod
    def serve(self, subscriber: Subscriber) -> bytes:
        """The answer, which is sent once any change to the record is saved."""


class VectorRequest(Request):
    count: int | None = None  # None or 0 leaves it to the batch policy
    resync: tuple[bytes, bytes] | None = None  # RAND and AUTS
    separated = False  # whether the AMF's separation bit must be set
    takes_triplets = False

    @abstractmethod
    def answer(self, hss: Peer, quintets: list[Quintet]) -> bytes: ...


class LocationRequest(Request):
    interface: ClassVar[str]  # stored with the location, to cancel it in the same terms
    domain: str
    initial = False  # it is known to be part of an attach
    single_registration = False  # an MME wants the SGSN's registration deleted

    @abstractmethod
    def answer(self, hss: Peer) -> bytes: ...

    def subscriber_data(self) -> bytes | None:
        """A request that the node must answer first, where the answer has no room for the data."""
        return None

    @staticmethod
    @abstractmethod
    def cancellation(
        hss: Peer, imsi: str, contact: str, number: int, successor: "LocationRequest"
    ) -> tuple[Protocol, bytes]:
        """The message that tells a node that the UE has gone to the sender of `successor`."""

    @property
    @abstractmethod
    def contact(self) -> str:
        """What `cancellation` will need to know of this node."""


class PurgeRequest(Request):
    """A node has deleted a subscriber's data, and needs no cancellation."""

    domain: str

    @abstractmethod
    def answer(self, hss: Peer, interface: str | None) -> bytes:
        """`interface` is that of the registration which this has ended, if any."""
