"""The adversary: a tap on the radio link of one process's UEs, and its running attacks."""

from collections.abc import Callable
from typing import Any

from akalab.codecs.frame import Frame
from akalab.codecs.values import DecodeError
from akalab.nodes.accesses import load
from akalab.nodes.adversary.catalogue import ATTACKS
from akalab.nodes.adversary.context import TURNAROUND, AttackContext, Finding, Inconclusive, Steps
from akalab.nodes.adversary.events import INCONCLUSIVE, AttackEnded
from akalab.nodes.adversary.history import History, read
from akalab.nodes.adversary.victim import Victim
from akalab.nodes.node import Host, Node, Timer
from akalab.nodes.ue.attempt import Done
from akalab.nodes.ue.ue import Ue

OWN_CHANNEL = 0  # on which a program's adversary talks to a node; no UE has it


class Adversary(Node):
    def __init__(self, host: Host, ue_host: str, memory: int) -> None:
        """`memory` is how many authentications it remembers of each UE."""
        super().__init__(host)
        self.address = f"{ue_host}.adversary"  # answers to it come to the same process
        # Of the UEs that a false cell holds, by channel
        self.contexts: dict[int, AttackContext] = {}
        self._histories: dict[int, History] = {}
        self._memory = memory
        self.on_own_channel: Callable[[], None] = lambda: None  # a frame has come for it there
        self.commands["give_vector"] = self._give_vector
        self.commands["answer_claim"] = self._answer_claim

    def history(self, channel: int) -> History:
        if channel not in self._histories:
            self._histories[channel] = History(self._memory)
        return self._histories[channel]

    def uplink(self, frame: Frame) -> None:
        context = self.contexts.get(frame.channel)
        if context is None:
            self.history(frame.channel).note(read(frame, self.host.now))
            self.host.send(frame)
        elif context.forwarded is None:
            context.intercept(frame)
        else:
            context.forward_uplink(frame)

    def downlink(self, frame: Frame) -> bool:
        """Whether the frame goes on to its UE."""
        if frame.destination == self.address:
            self.handle(frame)
            return False
        context = self.contexts.get(frame.channel)
        if context is None:
            self.history(frame.channel).note(read(frame, self.host.now))
        elif context.forwarded is None:
            context.withhold(frame)
            return False
        else:
            context.note_forwarded(frame)
        return True

    def handle(self, frame: Frame) -> None:
        if context := self.contexts.get(frame.channel):
            context.answered(frame)
        elif frame.channel == OWN_CHANNEL:
            self.on_own_channel()

    def _give_vector(self, channel: int, vector: list[str] | None) -> None:
        if context := self.contexts.get(channel):
            context.stolen_vector = vector or []
            context.wake()

    def _answer_claim(self, channel: int, cause: int | None) -> None:
        if context := self.contexts.get(channel):
            context.claim.append(cause)
            context.wake()


class Attack:
    """Drives one attack's generator."""

    def __init__(
        self, adversary: Adversary, ue: Ue, kind: str, options: dict[str, Any], turn: int
    ) -> None:
        self._adversary = adversary
        self._host = adversary.host
        self._ue = ue
        self.kind = kind
        self._turn = turn
        self._began = 0
        self.context = AttackContext(
            self._host, adversary.address, Victim(ue), adversary.history(ue.channel)
        )
        self.context.wake = self._wake
        self.ended = False
        self._steps = self._run(options)
        self._timer: Timer | None = None

    def go_on(self, done: Done) -> None:
        """`done` is called when it has ended, or when it must wait for the victim's user."""
        self._done = done
        self._adversary.contexts[self._ue.channel] = self.context
        self._ue.open_connection()  # to the false cell, so nothing is secure on it
        self._resume()

    def _run(self, options: dict[str, Any]) -> Steps[Finding]:
        yield from self.context.pause()
        self._began = self._host.now
        function: Callable[..., Steps[Finding]] = load(f"adversary.{ATTACKS[self.kind].function}")
        try:
            return (yield from function(self.context, **options))
        except (Inconclusive, DecodeError) as reason:
            return Finding(INCONCLUSIVE, str(reason), {})

    def _wake(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = self._host.after(0, self._resume)

    def _resume(self) -> None:
        self._timer = None
        try:
            longest = next(self._steps)
        except StopIteration as end:
            self._end(end.value)
            return
        if longest is None:
            del self._adversary.contexts[self._ue.channel]
            self._done()
        else:
            self._timer = self._host.after(longest, self._resume)

    def _end(self, found: Finding) -> None:
        ue = self._ue
        now = self._host.now
        del self._adversary.contexts[ue.channel]
        self.context.victim.release()
        self.ended = True
        evidence = [
            (seen.time, seen.frame.source, seen.frame.destination, seen.frame.pdu.hex())
            for seen in self.context.evidence
        ]
        where = ue.imsi, self.kind, ue.area.name, ue.channel
        self._host.emit(AttackEnded(*where, self._turn, self._began, now, *found, evidence))
        self._host.after(TURNAROUND, self._done)
