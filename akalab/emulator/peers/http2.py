"""Either end of an HTTP/2 connection without TLS, with prior knowledge (RFC 9113 3.3)."""

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, ClassVar, NamedTuple

from h2 import events
from h2.config import H2Configuration
from h2.connection import H2Connection
from h2.errors import ErrorCodes
from h2.exceptions import ProtocolError
from h2.settings import SettingCodes, Settings
from hpack import Encoder

from akalab.codecs.values import DecodeError
from akalab.emulator.peers.connection import Connection, Limits

Headers = Sequence[tuple[bytes, bytes]]

_PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
_FRAME_HEADER_SIZE = 9
_LARGEST_PAYLOAD = 16_384  # SETTINGS_MAX_FRAME_SIZE, left at its default


class Message(NamedTuple):
    """A request or a response."""

    stream: int
    headers: dict[bytes, bytes]
    body: bytearray


class Http2Connection(Connection):
    header_size = _FRAME_HEADER_SIZE
    largest = _FRAME_HEADER_SIZE + _LARGEST_PAYLOAD
    client_side: ClassVar[bool]

    def __init__(self, limits: Limits) -> None:
        super().__init__(limits)
        self._h2 = _state_machine(self.client_side, limits)
        self._arriving: dict[int, Message] = {}
        self._arriving_size = 0
        self._leaving: dict[int, bytes] = {}  # what flow control holds back of each body

    @staticmethod
    def size_of(header: bytes) -> int:
        if _PREFACE.startswith(header):
            return len(_PREFACE)
        if header[0]:  # a letter of HTTP/1, or a TLS record's type
            raise DecodeError("it is not HTTP/2 with prior knowledge and without TLS")
        return _FRAME_HEADER_SIZE + int.from_bytes(header[:3])

    @abstractmethod
    def receive_messages(self, messages: list[Message]) -> None: ...

    @abstractmethod
    def receive_too_large(self, stream: int) -> None:
        """The body is past a limit. The stream is reset after this call."""

    @abstractmethod
    def receive_reset(self, stream: int) -> None: ...

    def receive_settings(self) -> None:
        self.greeted = True

    def greet(self) -> None:
        self._h2.initiate_connection()

    def probe(self) -> None:
        with suppress(ProtocolError):  # after a GOAWAY
            self._h2.ping(bytes(8))

    def flush(self) -> None:
        if data := self._h2.data_to_send():
            self.write(data)
        super().flush()

    def leave(self) -> None:
        self._h2.close_connection()
        super().leave()

    def send(self, stream: int, headers: Headers, body: bytes) -> None:
        """It is lost if the peer has reset the stream or ended the connection."""
        try:
            self._h2.send_headers(stream, headers, end_stream=not body)
        except ProtocolError:
            return
        if body:
            self._send_body(stream, body)
        if self._leaving and sum(map(len, self._leaving.values())) > self.limits.held:
            self.close("the peer has stopped reading")

    def reset(self, stream: int, code: ErrorCodes) -> None:
        self._drop(stream)
        with suppress(ProtocolError):
            self._h2.reset_stream(stream, code)

    def receive(self, messages: list[bytes]) -> None:
        try:
            happened = self._h2.receive_data(b"".join(messages))
        except ProtocolError as error:  # its text may quote the peer, so only its kind is logged
            self.close(f"it broke the rules of HTTP/2 ({type(error).__name__})")
            return
        whole: dict[int, Message] = {}
        for event in happened:
            self._handle(event, whole)
        self._send_held()  # the peer may have opened a window
        if whole:
            self.receive_messages(list(whole.values()))

    def _handle(self, event: events.Event, whole: dict[int, Message]) -> None:
        match event:
            case events.RequestReceived() | events.ResponseReceived():
                message = Message(event.stream_id, dict(event.headers), bytearray())
                self._arriving[event.stream_id] = message
            case events.DataReceived():
                self._take_data(event)
            case events.StreamEnded():
                if ended := self._release(event.stream_id):
                    whole[event.stream_id] = ended
            case events.StreamReset():
                whole.pop(event.stream_id, None)
                self._drop(event.stream_id)
                self.receive_reset(event.stream_id)
            case events.RemoteSettingsChanged():
                self.receive_settings()
            case events.ConnectionTerminated():
                self.close_soon("the peer sent GOAWAY")

    def _take_data(self, event: events.DataReceived) -> None:
        stream = event.stream_id
        self._h2.acknowledge_received_data(event.flow_controlled_length, stream)
        if (message := self._arriving.get(stream)) is None:
            return
        message.body.extend(event.data)
        self._arriving_size += len(event.data)
        if len(message.body) > self.limits.body or self._arriving_size > self.limits.held:
            self.receive_too_large(stream)
            # RFC 9113 8.1: so a server that has answered tells the client to stop sending.
            self.reset(stream, ErrorCodes.CANCEL if self.client_side else ErrorCodes.NO_ERROR)

    def _release(self, stream: int) -> Message | None:
        if message := self._arriving.pop(stream, None):
            self._arriving_size -= len(message.body)
        return message

    def _drop(self, stream: int) -> None:
        self._release(stream)
        self._leaving.pop(stream, None)

    def _send_body(self, stream: int, body: bytes) -> None:
        h2 = self._h2
        with suppress(ProtocolError):
            while (room := min(h2.local_flow_control_window(stream), _LARGEST_PAYLOAD)) > 0:
                h2.send_data(stream, body[:room], end_stream=len(body) <= room)
                if not (body := body[room:]):
                    return
            self._leaving[stream] = body

    def _send_held(self) -> None:
        held = self._leaving
        self._leaving = {}
        for stream, body in held.items():
            self._send_body(stream, body)


class _PlainEncoder(Encoder):
    """Huffman coding is optional (RFC 7541 5.2), and in Python it costs more than it saves."""

    def encode(self, headers: Any, huffman: bool = False) -> bytes:
        return super().encode(headers, huffman)


def _state_machine(client_side: bool, limits: Limits) -> H2Connection:
    """Our own headers need no checking."""
    configuration = H2Configuration(
        client_side, validate_outbound_headers=False, normalize_outbound_headers=False
    )
    h2 = H2Connection(configuration)
    settings = {
        SettingCodes.MAX_CONCURRENT_STREAMS: limits.streams,
        SettingCodes.MAX_HEADER_LIST_SIZE: limits.headers,
        SettingCodes.ENABLE_PUSH: 0,
    }
    h2.local_settings = Settings(client_side, settings)
    h2.decoder.max_header_list_size = limits.headers
    h2.encoder = _PlainEncoder()
    return h2
