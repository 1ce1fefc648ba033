"""Requests between network nodes, repeated until they are answered.

The standards leave this to SCTP or TCP. Our links may lose a PDU, so the asking node does it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from akalab.codecs import diameter
from akalab.codecs.frame import Frame, Protocol
from akalab.nodes.counts import Count
from akalab.nodes.node import SECOND, Host, Retransmission, RetryPolicy

HOME_RETRIES = RetryPolicy(3 * SECOND, tries=4)  # ends before the UE's 15 s do
_LAST_NUMBER = 0xFFFF_FFFF


def as_first_sent(frame: Frame) -> Frame:
    """Without the mark of a repeat, so that it equals the request that it repeats."""
    if frame.protocol is Protocol.DIAMETER and diameter.is_retransmitted(frame.pdu):
        return frame.with_pdu(diameter.with_t_flag(frame.pdu, False))
    return frame


def _as_repeated(request: Frame) -> Frame:
    if request.protocol is Protocol.DIAMETER:  # RFC 6733 3
        return request.with_pdu(diameter.with_t_flag(request.pdu, True))
    return request


class Dialogues:
    def __init__(
        self, host: Host, retries: RetryPolicy = HOME_RETRIES, answers: Count | None = None
    ) -> None:
        """`answers` counts the requests that were answered."""
        self._host = host
        self._answers = answers
        self._retries = retries
        # A random start, so that a restarted node is not taken to be repeating old requests.
        self._number = host.random.getrandbits(31)
        self._open: dict[int, tuple[str, Retransmission, Callable[[Any], None]]] = {}

    def number(self) -> int:
        """The channel for a new request."""
        self._number = self._number % _LAST_NUMBER + 1
        return self._number

    def open(self, request: Frame, then: Callable[[Any], None]) -> None:
        """`then` gets the answer, or None if none came."""
        sent = False

        def send() -> None:
            nonlocal sent
            self._host.send(_as_repeated(request) if sent else request)
            sent = True

        give_up = partial(self._give_up, request.channel)
        repeating = Retransmission(self._host, self._retries, send, give_up)
        self._open[request.channel] = request.destination, repeating, then

    def answered(self, frame: Frame, answer: object) -> None:
        dialogue = self._open.get(frame.channel)
        if dialogue and dialogue[0] == frame.source:
            self.abandon(frame.channel)
            if self._answers:
                self._host.counts[self._answers] += 1
            dialogue[2](answer)

    def abandon(self, number: int) -> None:
        if dialogue := self._open.pop(number, None):
            dialogue[1].cancel()

    def _give_up(self, number: int) -> None:
        self._host.counts[Count.TIMEOUTS] += 1
        self._open.pop(number)[2](None)
