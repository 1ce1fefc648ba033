"""A mobile's side of one inter-MSC handover."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from akalab.codecs import mic
from akalab.codecs.elements import Message
from akalab.codecs.frame import Protocol
from akalab.codecs.mic import Reason
from akalab.crypto.group import Group
from akalab.crypto.handover import Challenge
from akalab.crypto.kdf import key_check
from akalab.nodes.counts import Count
from akalab.nodes.events import Outcome
from akalab.nodes.handover.events import HandoverEnded
from akalab.nodes.handover.neighbours import mic_of
from akalab.nodes.node import SECOND, Area, Purpose, Retransmission, RetryPolicy
from akalab.nodes.ue.attempt import Attempt

if TYPE_CHECKING:
    from akalab.nodes.ue.mm import MmAccess

HANDOVER_RETRIES = RetryPolicy(2 * SECOND, tries=6)  # for the command, and again for the accept

Signals = Mapping[Area, int]  # in dBm
OnEnd = Callable[[bool], None]  # whether the mobile is with the new MSC


class Handover:
    def __init__(self, access: "MmAccess", report: int, signals: Signals, then: OnEnd) -> None:
        self._access = access
        self._ue = access.ue
        self._host = access.ue.env.host
        self.report = report
        self._signals = signals
        self._then = then
        self._old = self._ue.area
        self._began = self._host.now
        self._channel = mic.NO_CHANNEL
        self._key = b""  # what it will share with the new MSC
        self._left = self._began  # when it tuned to the new MSC
        self._retransmission: Retransmission | None = None

    def start(self) -> None:
        if self._access.secret is None:
            self._end(Reason.NO_CALL.outcome)
            return
        readings = tuple(mic.Reading(dbm, area.name) for area, dbm in self._signals.items())
        self._repeat(mic.MeasurementReport(report=self.report, readings=readings))

    def handle(self, message: Message) -> None:
        match message:
            case mic.HandoverCommand() if self._channel == mic.NO_CHANNEL:
                self._on_command(message)
            case mic.HandoverAccept() if message.traffic_channel == self._channel and self._key:
                self._send(mic.HandoverComplete(traffic_channel=self._channel))
                self._host.counts[Count.VISITS] += 1
                self._access.handed_in(self._channel, self._key)
                self._end("accepted")
            case mic.HandoverReject() if message.traffic_channel == self._channel:
                self._fail(message.reason)

    def answered(self, kc: bytes) -> None:
        """Under `home` the new MSC challenges the mobile."""
        if self._access.scheme is None and self._channel != mic.NO_CHANNEL:
            self._key = kc

    def _on_command(self, command: mic.HandoverCommand) -> None:
        target = next((area for area in self._signals if area.name == command.target), None)
        if target is None or target == self._old or command.traffic_channel == mic.NO_CHANNEL:
            self._fail(Reason.BAD_PARAMETERS)
        elif isinstance(burst := self._prove(command), Reason):
            self._fail(burst)
        else:
            self._channel = command.traffic_channel
            self._left = self._host.now
            self._ue.camp(target)
            self._ue.open_visit()
            self._repeat(mic.AccessBurst(traffic_channel=self._channel, burst=burst))

    def _prove(self, command: mic.HandoverCommand) -> bytes | Reason:
        scheme = self._access.scheme
        secret = self._access.secret
        if scheme is None:
            return b""
        group = Group.decode(command.p, command.q, command.g)
        challenge = Challenge(group, command.t, mic_of(self._old.name), mic_of(command.target))
        if not scheme.accepts(challenge):
            return Reason.BAD_PARAMETERS
        if not (secret and (burst := scheme.burst(secret, challenge))):
            return Reason.UNUSABLE_KEY
        self._key = scheme.next_secret(secret, challenge)
        return burst

    def _fail(self, reason: Reason) -> None:
        self._ue.camp(self._old)
        self._send(mic.HandoverFailure(report=self.report, reason=reason))
        if reason in (Reason.NO_CALL, Reason.UNUSABLE_KEY):
            self._access.secret = None  # so that it authenticates before it tries again
        self._end(reason.outcome)

    def _end(self, outcome: str) -> None:
        if self._retransmission:
            self._retransmission.cancel()
        self._access.handover = None
        ue = self._ue
        accepted = outcome == "accepted"
        latency = self._host.now - self._began
        check = key_check(self._key) if accepted else ""
        self._host.emit(
            HandoverEnded(ue.imsi, ue.area.name, outcome, latency, self._channel, check, ue.channel)
        )
        if self._access.scheme is None and self._key:  # it was an authentication too
            ue.attempt = Attempt(Purpose.UPDATE, True, self._left, lambda: None, answered=True)
        if accepted:
            ue.accepted(self._key)
        else:
            ue.finish(Outcome.HANDOVER_FAILED)
        self._then(accepted)

    def _repeat(self, message: Message) -> None:
        if self._retransmission:
            self._retransmission.cancel()
        send = partial(self._send, message)
        self._retransmission = Retransmission(self._host, HANDOVER_RETRIES, send, self._time_out)

    def _time_out(self) -> None:
        self._host.counts[Count.TIMEOUTS] += 1
        self._fail(Reason.TIMEOUT)

    def _send(self, message: Message) -> None:
        self._ue.send(Protocol.MIC, message.encode())
