"""A UE that a check steers step by step. It has the subscriber's keys, and accepts any SQN."""

from hmac import compare_digest

from akalab.checks.results import InconclusiveError
from akalab.checks.serving.dialects import (
    Accept,
    Answer,
    AnyGuti,
    AuthenticationReject,
    Challenge,
    Command,
    DetachAccept,
    Dialect,
    IdentityRequest,
)
from akalab.checks.serving.link import RadioLink
from akalab.codecs import emm, fivegmm
from akalab.codecs.access_stratum import ACCESS_STRATUM, ContextSetup, Release
from akalab.codecs.elements import Message
from akalab.codecs.frame import Frame, Protocol
from akalab.codecs.nas_security import EEA0, EEA2, EIA2, Header, SecurityContext
from akalab.codecs.values import DecodeError, IntegrityError
from akalab.crypto.nas import UPLINK
from akalab.scenario.population import Card

# In seconds
_ANSWER_TIME = 10.0  # for a message that must come
_SILENCE = 2.0  # at least, for one that must not
_MAX_MESSAGES = 12  # from the node in one procedure


class FailedError(Exception):
    """The node broke a rule."""


def describe(message: Message | None) -> str:
    if message is None:
        return "nothing"
    if isinstance(message, Release):
        return "a release of the connection"
    cause = getattr(message, "cause", None)
    return type(message).__name__ + ("" if cause is None else f", cause {cause}")


class SteeredUe:
    def __init__(self, link: RadioLink, dialect: Dialect, card: Card, unknown_imsi: str) -> None:
        self.dialect = dialect
        self.imsi = card.imsi
        self.unknown_imsi = unknown_imsi
        self.functions = card.credentials.functions()
        self.context: SecurityContext | None = None
        self.guti: AnyGuti | None = None
        self.sqns: list[int] = []  # of every challenge
        self.radio_key_seen = False  # and found equal
        self._link = link
        self._request: Message | None = None
        self._claimed_imsi = card.imsi  # in that request
        self._key_count = 0
        self._command_pdu = b""  # the latest Security Mode Command
        self._slowest = 0.0  # of the node's answers

    @property
    def now(self) -> float:
        return self._link.now

    # One message at a time

    async def send(self, message: Message, header: Header = Header.CIPHERED) -> None:
        if self.context:
            await self.send_bytes(self.context.protect(message, header), header)
        else:
            await self.send_bytes(message.encode(), Header.PLAIN)

    async def send_bytes(self, pdu: bytes, header: Header) -> None:
        plain = self.dialect.context_type.protocols[0]
        await self._link.send(pdu, self.context.protocol_of(header) if self.context else plain)

    async def receive(self) -> Message | None:
        """An answer that the node owes."""
        began = self.now
        message = await self.listen(_ANSWER_TIME)
        if message:
            self._slowest = max(self._slowest, self.now - began)
        return message

    async def listen(self, seconds: float) -> Message | None:
        """The next message that matters to a check. It deals with the others itself."""
        began = self._link.now
        for _ in range(_MAX_MESSAGES):
            frame = await self._link.receive(began + seconds)
            if frame is None:
                return None
            message = self._read(frame)
            if not await self._handle_routine(message):
                return message
        raise InconclusiveError("The node keeps sending messages that lead nowhere.")

    async def reaction(self) -> Message | None:
        """To something that the node should ignore or refuse. A slow node is given longer."""
        return await self.listen(max(_SILENCE, 4 * self._slowest))

    # The steps of an attach

    async def request(self, capability: bytes = emm.UE_CAPABILITY, imsi: str | None = None) -> None:
        """On a new connection, as a UE that was just switched on."""
        await self._link.reconnect()
        self.context = None
        self.guti = None
        self.radio_key_seen = False
        self._claimed_imsi = imsi or self.imsi
        self._request = self.dialect.attach(self._claimed_imsi, capability)
        await self.send(self._request)

    async def request_again(self, request: Message) -> None:
        """On a new connection, under the current context."""
        assert self.context
        await self._link.reconnect()
        self._request = request
        self._key_count = self.context.sent
        await self.send(request, Header.INTEGRITY)

    async def challenge(self, capability: bytes = emm.UE_CAPABILITY) -> Answer:
        await self.request(capability)
        return self.answer(await self.receive())

    def answer(self, challenge: Message | None) -> Answer:
        if isinstance(challenge, Command | Accept):
            raise FailedError(f"The node sent {describe(challenge)} without a challenge.")
        if not isinstance(challenge, Challenge):
            raise InconclusiveError(f"The node sent no challenge, but {describe(challenge)}.")
        if not (challenge.rand and challenge.autn):
            raise InconclusiveError("The subscriber uses EAP-AKA', and the checks need 5G-AKA.")
        verified = self.functions.verify(challenge.rand, challenge.autn)
        if verified is None:
            raise InconclusiveError("AUTN's MAC is wrong: the home network has other keys.")
        self.sqns.append(verified.sqn)
        return self.dialect.answer(challenge, verified, self.imsi)

    async def respond(self, answer: Answer) -> Command:
        """With the right RES. The command's context is then in use."""
        await self.send(self.dialect.response(answer.res))
        command = await self.receive()
        if isinstance(command, AuthenticationReject):
            raise FailedError("The node rejected the right RES.")
        if not isinstance(command, Command):
            raise InconclusiveError(f"The node answered the right RES with {describe(command)}.")
        self._use_context(answer, command)
        return command

    def security_mode_complete(self, command: Command) -> Message:
        assert self._request
        return self.dialect.security_mode_complete(command, self._request)

    async def finish(self, command: Command) -> None:
        await self.send(self.security_mode_complete(command), Header.NEW_CONTEXT_CIPHERED)
        await self.acknowledge(await self.receive())

    async def acknowledge(self, accept: Message | None) -> None:
        if not isinstance(accept, Accept):
            raise InconclusiveError(f"The node sent no accept, but {describe(accept)}.")
        self.guti = accept.guti or self.guti
        try:
            complete = self.dialect.complete(accept)
        except DecodeError as error:
            raise InconclusiveError(f"The accept's bearer could not be read: {error}.") from None
        await self.send(complete)
        await self.listen(0.2 + self._slowest)  # what follows an attach, such as the time

    async def attach(self, capability: bytes = emm.UE_CAPABILITY) -> Answer:
        answer = await self.challenge(capability)
        await self.finish(await self.respond(answer))
        return answer

    def detach_request(self) -> Message:
        assert self.context
        return self.dialect.detach(self.guti, self.imsi, self.context.ksi)

    async def detach(self) -> bool:
        """Whether the node accepted it."""
        await self.send(self.detach_request())
        return isinstance(await self.receive(), DetachAccept)

    # What arrives

    def _read(self, frame: Frame) -> Message:
        kind = self.dialect.context_type
        header = kind.header_of(frame.pdu)
        try:
            if frame.protocol is Protocol.ACCESS_STRATUM:
                return ACCESS_STRATUM.decode(frame.pdu)
            if header is Header.PLAIN:
                message = kind.decode(frame.pdu)
            elif header is Header.NEW_CONTEXT or self.context is None:
                message = kind.decode(frame.pdu[kind.header_size :])
            else:
                return self.context.unprotect(frame.pdu)
        except IntegrityError:
            raise FailedError("The node sent a message whose MAC is wrong.") from None
        except DecodeError as error:
            raise InconclusiveError(f"A message could not be read: {error}.") from None
        if isinstance(message, Command):
            self._command_pdu = frame.pdu
        elif isinstance(message, Accept):
            raise FailedError(f"The node sent {describe(message)} without protection.")
        return message

    async def _handle_routine(self, message: Message) -> bool:
        match message:
            case ContextSetup() if self.context:
                ours = ContextSetup.under(self.context.radio_key(self._key_count))
                if not compare_digest(ours.proof, message.proof):
                    raise FailedError("The node gave the base station a key that is not the UE's.")
                self.radio_key_seen = True
            case fivegmm.ConfigurationUpdateCommand():
                self.guti = message.guti or self.guti
                if (message.indication or 0) & 1:
                    await self.send(fivegmm.ConfigurationUpdateComplete())
            case emm.GutiReallocationCommand():
                self.guti = message.guti
                await self.send(emm.GutiReallocationComplete())
            case _ if isinstance(message, IdentityRequest):
                await self.send(self.dialect.identity(message, self._claimed_imsi))
            case _:
                return isinstance(message, emm.Information)
        return True

    def _use_context(self, answer: Answer, command: Command) -> None:
        ciphering, integrity = self.dialect.algorithms(command)
        if integrity != EIA2 or ciphering not in (EEA0, EEA2):
            chosen = f"ciphering {ciphering} and integrity {integrity}"
            raise FailedError(f"The node chose algorithms that the UE did not offer: {chosen}.")
        context = self.dialect.context_type(answer.key, answer.ksi, ciphering, UPLINK)
        try:
            context.verify(self._command_pdu)
        except DecodeError:
            raise FailedError("The Security Mode Command is not under the UE's key.") from None
        self.context = context
        self._key_count = 0
