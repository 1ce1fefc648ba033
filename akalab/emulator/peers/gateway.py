"""What stands in the place of the HSS, or of the AUSF, when a scenario names an external one.

Each serving node gets a connection of its own, so that the server sees as many nodes as there are.
"""

import asyncio
from collections.abc import Hashable
from contextlib import closing
from functools import partial

from akalab.codecs import catalogue
from akalab.codecs.frame import Frame, Link
from akalab.emulator.host.driver import Driver
from akalab.emulator.host.node_host import NodeHost
from akalab.emulator.peers.clients import Client, DiameterClient, GsupClient
from akalab.emulator.peers.observer import Observer
from akalab.emulator.peers.sbi_client import SbiClient
from akalab.endpoint import Endpoint, reason_for
from akalab.errors import RunError
from akalab.nodes.dialogues import HOME_RETRIES, as_first_sent
from akalab.nodes.hss.answers import Answers
from akalab.nodes.node import AUSF, HSS, Host, Node, Timer
from akalab.scenario.areas import AreaSpec

_CLIENTS: dict[str, type[GsupClient | DiameterClient | SbiClient]] = {
    "gsup": GsupClient,
    "diameter": DiameterClient,
    "sbi": SbiClient,
}
# After a node's last repeat, and before it gives up and may ask anew.
_ANSWER_WAIT = HOME_RETRIES.period * HOME_RETRIES.tries - HOME_RETRIES.period // 2


class Gateway(Node):
    awaited = None  # the run need not wait: requests queue until a connection is open

    def __init__(self, host: NodeHost, driver: Driver, role: str) -> None:
        super().__init__(host)
        external = host.scenario.hss.external
        assert external
        observer = Observer(host)
        self._links = {
            area.id: ServerLink(host, driver, area, external.endpoint(area, role), observer)
            for area in host.scenario.areas
            if role != AUSF or area.is_5g
        }

    def handle(self, frame: Frame) -> None:
        if frame.link is Link.HOME and (link := self._links.get(frame.source)):
            link.forward(as_first_sent(frame))

    def check(self) -> None:
        """Fail the run if a server was never reached. A lost connection is reopened."""
        for link in self._links.values():
            if link.failure:
                raise RunError(link.failure)

    def close(self) -> None:
        for link in self._links.values():
            link.close()


class ServerLink:
    """One node's connection to the server. TCP is reliable, so repeats are not forwarded."""

    def __init__(
        self, host: Host, driver: Driver, area: AreaSpec, endpoint: Endpoint, observer: Observer
    ) -> None:
        self._host = host
        self._driver = driver
        self._area = area
        self._endpoint = endpoint
        self._observer = observer
        self._kind = _CLIENTS[area.access.home.transport]
        self.failure: str | None = None
        self._ever_open = False
        self._client: Client | None = None  # once it is open
        self._waiting: dict[Hashable, dict[Frame, Timer]] = {}  # by transaction, oldest first
        self._answers = Answers(host)
        self._connection = asyncio.create_task(self._connect())

    def forward(self, frame: Frame) -> None:
        if frame.protocol is not self._kind.protocol:
            return
        catalogue.decode(frame.protocol, frame.pdu)  # nothing garbled leaves the emulation
        if self._answers.repeats(frame):
            return
        if self._connection.done():
            self._connection = asyncio.create_task(self._connect())
        if self._kind.is_request(frame.pdu):
            waiting = self._waiting.setdefault(self._kind.transaction(frame), {})
            if frame in waiting:
                return
            waiting[frame] = self._host.in_background(_ANSWER_WAIT, self._give_up, frame)
        if self._client:
            self._client.forward(frame)
            self._client.flush()

    def close(self) -> None:
        if self._client:
            self._client.leave()
        self._connection.cancel()

    async def _connect(self) -> None:
        """Lasts as long as the connection."""
        loop = asyncio.get_running_loop()
        client = self._kind(self._area, self._endpoint)
        ended: asyncio.Queue[str] = asyncio.Queue()
        client.on_open = partial(self._opened, client)
        client.on_lost = ended.put_nowait
        client.on_pdu = self._arrived
        try:
            async with asyncio.timeout(client.limits.greeting):
                transport, _ = await loop.create_connection(lambda: client, *self._endpoint)
        except OSError as error:
            reason = reason_for(error)
        else:
            with closing(transport):
                reason = await ended.get()
        if not self._ever_open:
            self.failure = f"cannot connect to {self._endpoint} for {self._area.id}: {reason}"
        self._client = None
        unanswered = [request for waiting in self._waiting.values() for request in waiting]
        self._driver.soon(self._forget, unanswered)

    def _opened(self, client: Client) -> None:
        self._client = client
        self._ever_open = True
        for waiting in self._waiting.values():
            for request in waiting:
                client.forward(request)

    def _forget(self, request: Frame) -> None:
        key = self._kind.transaction(request)
        if timer := self._waiting.get(key, {}).pop(request, None):
            timer.cancel()
            if not self._waiting[key]:
                del self._waiting[key]

    def _give_up(self, request: Frame) -> None:
        self._forget(request)
        if self._client:
            self._client.abandon(request)
            self._client.flush()

    def _arrived(self, pdu: bytes, channel: int) -> None:
        frame = Frame(Link.HOME, self._kind.protocol, HSS, self._area.id, channel, pdu)
        self._driver.soon(self._receive, [frame])

    def _receive(self, frame: Frame) -> None:
        if self._kind.is_request(frame.pdu):
            self._observer.requested(frame)
            self._host.send(frame)
        elif waiting := self._waiting.get(self._kind.transaction(frame)):
            request = next(iter(waiting))
            self._forget(request)
            answer = request.reply(frame.pdu)
            self._answers.keep(request, answer)
            self._observer.answered(request, answer)
            self._host.send(answer)
