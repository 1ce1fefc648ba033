"""Where each subscriber is, and telling the node that it has left."""

from functools import lru_cache, partial
from typing import NamedTuple

from akalab.codecs.diameter_3gpp import Peer
from akalab.codecs.frame import Frame, Link
from akalab.nodes.dialogues import Dialogues
from akalab.nodes.hss.interfaces import LOCATIONS
from akalab.nodes.hss.requests import LocationRequest, PurgeRequest
from akalab.nodes.hss.subscriber import Subscriber
from akalab.nodes.node import Host


class Location(NamedTuple):
    node: str
    interface: str
    contact: str


_shared = lru_cache(maxsize=256)(Location)  # by all the subscribers at a node


class Locations:
    def __init__(self, host: Host, peer: Peer, exclusive: bool, name: str) -> None:
        """With `exclusive` a UE is at one node at a time; otherwise at one in each domain."""
        self._peer = peer
        self._exclusive = exclusive
        self._name = name
        self._dialogues = Dialogues(host)
        self._cancelling: dict[tuple[str, str], int] = {}  # dialogues by IMSI and node

    def move(self, subscriber: Subscriber, request: LocationRequest) -> Location | None:
        """Record the new location. Returns the one to cancel."""
        key = self._key(request.domain)
        old = subscriber.state.get(key)
        subscriber.state[key] = _shared(request.frame.source, request.interface, request.contact)
        return Location(*old) if old and old[0] != request.frame.source else None

    def purge(self, subscriber: Subscriber, request: PurgeRequest) -> Location | None:
        """Forget and return the location, if it is at the node that asks."""
        key = self._key(request.domain)
        old = subscriber.state.get(key)
        if not old or Location(*old).node != request.frame.source:
            return None
        del subscriber.state[key]
        return Location(*old)

    def announce(self, request: LocationRequest, old: Location | None) -> None:
        # A cancellation that is still being repeated must not reach a node that the UE is back at.
        self._stop(request.imsi, request.frame.source)
        if old is None or old.interface not in LOCATIONS:
            return
        number = self._cancelling[request.imsi, old.node] = self._dialogues.number()
        protocol, pdu = LOCATIONS[old.interface].cancellation(
            self._peer, request.imsi, old.contact, number, request
        )
        frame = Frame(Link.HOME, protocol, self._name, old.node, number, pdu)
        self._dialogues.open(frame, partial(self._stop, request.imsi, old.node))

    def cancelled(self, frame: Frame, answer: object) -> None:
        self._dialogues.answered(frame, answer)

    def _key(self, domain: str) -> str:
        return "location" if self._exclusive else f"location:{domain}"

    def _stop(self, imsi: str, node: str, _answer: object = None) -> None:
        if number := self._cancelling.pop((imsi, node), None):
            self._dialogues.abandon(number)
