"""One request at a time to the server under test, with a record of what passed."""

import asyncio
from time import monotonic_ns, time_ns
from typing import NoReturn

from akalab.checks.results import InconclusiveError
from akalab.codecs import catalogue
from akalab.codecs.frame import Frame, Link
from akalab.codecs.values import DecodeError
from akalab.emulator.peers.clients import Client, DiameterClient, GsupClient
from akalab.emulator.peers.sbi_client import SbiClient
from akalab.endpoint import Endpoint, reason_for
from akalab.report.recorder import Captured
from akalab.scenario.areas import AreaSpec

ANSWER_WAIT = 5.0  # seconds

ClientType = type[GsupClient | DiameterClient | SbiClient]


class FrameLog:
    def __init__(self) -> None:
        self.frames: list[Captured] = []
        self.epoch = time_ns() // 1000
        self._zero = monotonic_ns()

    def add(self, frame: Frame) -> None:
        time = (monotonic_ns() - self._zero) // 1000
        self.frames.append(Captured(len(self.frames) + 1, time, frame))


class ServerConnection:
    """It is opened when it is needed, and anew after a request that got no answer.

    GSUP has no transaction numbers, so on the same connection a late answer would be taken for
    the next request's.
    """

    def __init__(self, kind: ClientType, area: AreaSpec, server: Endpoint, log: FrameLog) -> None:
        self._kind = kind
        self._area = area
        self._server = server
        self._log = log
        self._client: Client | None = None
        self._given_up: str | None = None

    async def ask(self, pdu: bytes, number: int, destination: str) -> object | None:
        """The decoded answer. None if the wait or the connection ended first."""
        if self._given_up:
            raise InconclusiveError(f"Not tried. {self._given_up}")
        client = self._client
        if client is None or client.closing:
            client = await self._connect()
        request = Frame(Link.HOME, self._kind.protocol, self._area.kind, destination, number, pdu)
        answers: asyncio.Queue[Frame | None] = asyncio.Queue()

        def arrived(pdu: bytes, channel: int) -> None:
            frame = request.reply(pdu)._replace(channel=channel)
            ours = client.transaction(frame) == client.transaction(request)
            if ours and answers.empty() and not client.is_request(pdu):
                answers.put_nowait(request.reply(pdu))

        client.on_pdu = arrived
        client.on_lost = lambda _reason: answers.put_nowait(None)
        self._log.add(request)
        client.forward(request)
        client.flush()
        answer = None
        try:
            answer = await asyncio.wait_for(answers.get(), ANSWER_WAIT)
        except TimeoutError:
            pass
        finally:  # also when the user interrupts
            if answer is None:
                self.close()
        if answer is None:
            return None
        self._log.add(answer)
        try:
            return catalogue.decode(answer.protocol, answer.pdu)
        except DecodeError as error:
            raise InconclusiveError(f"Its answer cannot be read: {error}.") from None

    def give_up(self, reason: str) -> NoReturn:
        """Nothing more is sent, so that a dead server costs one wait and not one for each check."""
        self._given_up = reason
        raise InconclusiveError(reason)

    def close(self) -> None:
        if self._client:
            self._client.leave()
        self._client = None

    async def _connect(self) -> Client:
        client = self._kind(self._area, self._server)
        problems: asyncio.Queue[str | None] = asyncio.Queue()
        client.on_open = lambda: problems.put_nowait(None)
        client.on_lost = problems.put_nowait
        client.on_pdu = lambda _pdu, _channel: None
        try:
            async with asyncio.timeout(ANSWER_WAIT):
                await asyncio.get_running_loop().create_connection(lambda: client, *self._server)
                self._client = client
                problem = await problems.get()
        except OSError as error:
            problem = reason_for(error)
        if problem:
            self.close()
            self.give_up(f"Cannot connect to {self._server}: {problem}.")
        return client
