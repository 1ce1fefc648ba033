"""Either end of a Diameter connection: capabilities, watchdog and disconnection (RFC 6733 5)."""

import secrets
from abc import abstractmethod
from typing import Any

from akalab.codecs import diameter
from akalab.codecs import diameter_base as base
from akalab.codecs.avps import INVALID_AVP_VALUE, AvpError
from akalab.codecs.diameter import REQUEST, Command, Header
from akalab.codecs.diameter_3gpp import VENDOR_3GPP, Peer, VendorApplication
from akalab.codecs.values import DecodeError
from akalab.emulator.peers.connection import Connection, Limits


class DiameterConnection(Connection):
    header_size = base.HEADER_START
    largest = 65_536
    size_of = staticmethod(base.size_of)

    def __init__(self, limits: Limits, identity: Peer, applications: tuple[int, ...]) -> None:
        super().__init__(limits)
        self.identity = identity
        self.applications = applications

    @abstractmethod
    def exchange(self, message: Command) -> None:
        """Take the first message, which should be the peer's capabilities."""

    @abstractmethod
    def receive_command(self, header: Header, pdu: bytes) -> None:
        """A message of one of `applications`. A DecodeError is answered for it."""

    def receive(self, messages: list[bytes]) -> None:
        for pdu in messages:
            if self.closing:
                return
            header = diameter.decode_header(pdu)
            try:
                self._dispatch(header, pdu)
            except DecodeError as error:
                self.refuse(pdu, error)
                if not self.greeted:
                    self.close(f"bad capabilities: {error}")

    def _dispatch(self, header: Header, pdu: bytes) -> None:
        kind = diameter.type_of(pdu)
        if not self.greeted or kind is base.CapabilitiesExchangeRequest:
            if not (kind and issubclass(kind, base.Capabilities)):
                self.close("the first message was not a capabilities exchange")
                return
            self.exchange(diameter.decode(pdu))
        elif header.application in self.applications:
            self.receive_command(header, pdu)
        elif kind is base.DeviceWatchdogRequest:
            self.answer(pdu)
        elif kind is base.DisconnectPeerRequest:
            self.answer(pdu)
            self.close_soon("the peer has disconnected")
        elif header.application == base.BASE:
            self.answer(pdu, base.COMMAND_UNSUPPORTED)
        else:
            self.answer(pdu, base.APPLICATION_UNSUPPORTED)

    def answer(self, pdu: bytes, *result: Any) -> None:
        """Answer `pdu` if it is a request. `result` is passed on to `answer_to`."""
        if pdu[4] & REQUEST:
            self.write(base.answer_to(pdu, self.identity, *result))

    def refuse(self, pdu: bytes, error: DecodeError) -> None:
        if isinstance(error, AvpError):
            self.answer(pdu, error.result, str(error), error.avp)
        else:
            self.answer(pdu, INVALID_AVP_VALUE, str(error))

    def probe(self) -> None:
        self.send_message(base.DeviceWatchdogRequest)

    def leave(self) -> None:
        if self.greeted:
            self.send_message(base.DisconnectPeerRequest)
        super().leave()

    def send_message(self, kind: type[base.PeerCommand], **fields: Any) -> None:
        number = secrets.randbits(32)
        fields = {"hop_by_hop": number, "end_to_end": number} | fields
        host, realm = self.identity
        self.write(kind(origin_host=host, origin_realm=realm, **fields).encode())

    def capabilities(self) -> dict[str, Any]:
        """Each application is listed twice, as peers differ in where they look."""
        return {
            "addresses": (base.encode_address(self.local.host),),
            "product": "akalab",
            "vendors": (VENDOR_3GPP,),
            "applications": self.applications,
            "vendor_applications": tuple(
                VendorApplication(application=number) for number in self.applications
            ),
        }
