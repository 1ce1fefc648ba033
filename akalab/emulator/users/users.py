"""Takes each user through a script or random traffic, one action at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any, Self

from akalab.emulator.host.node_host import NodeHost
from akalab.emulator.users.calls import Calls
from akalab.emulator.users.pacer import Pacer
from akalab.emulator.users.traffic import UserEvents
from akalab.errors import InputError
from akalab.nodes.counts import Count
from akalab.nodes.events import CallFinished, NodeActionWanted, StepBegan, StepReached
from akalab.nodes.node import SECOND, Area, Purpose
from akalab.nodes.ue.attempt import Done
from akalab.nodes.ue.pool import Pool
from akalab.nodes.ue.ue import Ue
from akalab.scenario.attacks import objection
from akalab.scenario.external_areas import no_network_detach
from akalab.scenario.geography import Geography
from akalab.scenario.population import Card
from akalab.scenario.script import Crash, Step
from akalab.scenario.section import microseconds

Action = Callable[[Ue, Done], None]
Plan = Iterator[tuple[int, Action]]  # each with the earliest time for it

STAGGER = 100  # microseconds between one user's start and the next one's
_DETACH_WAIT = 30 * SECOND  # as long as the node repeats its request
_POLL = SECOND // 100


class User:
    __slots__ = ("_call", "_host", "_plan", "_ue")

    def __init__(self, host: NodeHost, ue: Ue, plan: Plan, call: int = 0) -> None:
        self._call = call
        self._host = host
        self._ue = ue
        self._plan = plan

    def advance(self) -> None:
        """Schedule the next action. If it fell due during the last one, it starts now."""
        if step := next(self._plan, None):
            self._host.after(step[0] - self._host.now, self._act, step[1])
        else:
            self._host.counts[Count.USERS_FINISHED] += 1
            if self._call:
                self._host.emit(CallFinished(self._call))

    def _act(self, action: Action) -> None:
        if attempt := self._ue.attempt:  # the network has told the UE to attach again
            attempt.done = partial(self._act, action)
        else:
            action(self._ue, self.advance)


class PacedUser(User):
    __slots__ = ("_pacer",)

    def __init__(self, host: NodeHost, ue: Ue, plan: Plan, pacer: Pacer) -> None:
        super().__init__(host, ue, plan)
        self._pacer = pacer

    def _act(self, action: Action) -> None:
        if isinstance(action, _Announcement):  # it sends nothing
            # Headings are placed by time, so this one must be later than the last step's frames.
            self._host.after(1, super()._act, action)
        else:
            self._pacer.begin(partial(super()._act, action))


@dataclass(frozen=True, slots=True)
class _Announcement:
    """The action that tells the capture of a script's next step."""

    host: NodeHost
    text: str

    def __call__(self, ue: Ue, done: Done) -> None:
        self.host.emit(StepBegan(ue.channel, self.text, self.host.now))
        done()


@dataclass(slots=True)
class _RandomPlan:
    events: UserEvents
    start: int
    speed: float
    calls: Calls

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> tuple[int, Action]:
        seconds, area = next(self.events)
        action = partial(self.calls.move, area) if area else Ue.authenticate
        return self.start + microseconds(seconds / self.speed), action


class Users:
    def __init__(self, host: NodeHost, pool: Pool, cards: Sequence[Card]) -> None:
        self._host = host
        self._scenario = host.scenario
        self._pool = pool
        self._cards = cards
        self._geography = Geography(self._scenario)
        self._calls = Calls(self._scenario, self._geography)
        # What each verb of a script does, given the step's value.
        self.verbs: dict[str, Callable[[Any, Ue, Done], None]] = {
            "attach": lambda name, ue, done: ue.enter(self._area(name), Purpose.ATTACH, done),
            "move": lambda name, ue, done: ue.enter(self._area(name), Purpose.UPDATE, done),
            "handover": lambda name, ue, done: self._calls.hand_over(self._area(name), ue, done),
            "wait": lambda seconds, _, done: self._wait(seconds, done),
            "restart": _restart,
            "detach": self._detach,
            "crash": self._crash,
        }
        self._waiting: dict[int, Callable[[bool], None]] = {}  # for the conductor, by channel
        self._pacer = Pacer(host)
        pool.commands |= {"resume": self._resume, "wait": self._wait_for_call}
        pool.commands |= {"allow": self._pacer.allow, "backlog": self._pacer.backlog}
        # Lets an adversary add its actions. The last argument is when random traffic starts.
        self.extend_plan: Callable[[Ue, Plan, int | None], Plan] = lambda ue, plan, start: plan

    def play(self, paced: bool = False) -> None:
        """The scenario's own script or traffic. If it is `paced`, actions wait for `allow`."""
        host = self._host
        script = self._scenario.script
        for index, card in enumerate(self._cards):
            start = host.now + index * STAGGER
            plan = (
                self._random(card, start) if script is None else self._played(card, script, start)
            )
            ue = self._pool.ues[card.number]
            plan = self.extend_plan(ue, plan, start if script is None else None)
            user = PacedUser(host, ue, plan, self._pacer) if paced else User(host, ue, plan)
            user.advance()
        if script is None and self._scenario.stop.seconds and not self._scenario.stop.visits:
            self._wait(self._scenario.stop.seconds, lambda: None)

    def perform(self, number: int, steps: list[Any], call: int = 0) -> None:
        """Further steps for one UE, in a network that a program drives."""
        script = [Step.model_validate(step) for step in steps]
        ue = self._pool.ues[number]
        if script and script[0].verb in ("authenticate", "attack", "detach") and not ue.camped:
            raise InputError(f"{ue.imsi} has not attached yet")
        if script and script[0].handover:
            self._calls.check(ue)
        if script and script[0].detach == "network" and ue.area.external:
            raise InputError(no_network_detach(ue.area.name))
        attack = script[0].attack if script else None
        if attack and (problem := objection(self._scenario, attack, ue.area)):
            raise InputError(problem)
        User(self._host, ue, self.extend_plan(ue, self._scripted(script, 0), None), call).advance()

    def _played(self, card: Card, script: list[Step], start: int) -> Plan:
        """The scenario's script, whose steps the report tells apart."""
        for index, step in enumerate(script):
            self._host.emit(StepReached(card.number, index))
            yield from self._scripted([step], start)
        self._host.emit(StepReached(card.number, len(script)))

    def _scripted(self, script: list[Step], start: int) -> Plan:
        for step in script:
            value = getattr(step, step.verb)
            if self._host.captured:
                yield start, _Announcement(self._host, str(step))
            if step.verb == "authenticate":
                yield from repeat((start, Ue.authenticate), value)
            else:
                yield start, partial(self.verbs[step.verb], value)

    def _random(self, card: Card, start: int) -> Plan:
        events = UserEvents(self._scenario, self._geography, card)
        return _RandomPlan(events, start, self._host.speed, self._calls)

    def _wait_for_call(self, seconds: float, call: int) -> None:
        self._wait(seconds, partial(self._host.emit, CallFinished(call)))

    def _ask_conductor(
        self, action: str, node: str, ue: Ue, then: Callable[[bool], None], seconds: float = 0
    ) -> None:
        self._waiting[ue.channel] = then
        where = self._host.name, ue.channel
        self._host.emit(NodeActionWanted(ue.imsi, action, node, *where, seconds))

    def _crash(self, crash: Crash, ue: Ue, done: Done) -> None:
        self._ask_conductor("crash", crash.node, ue, lambda _: done(), crash.seconds)

    def _detach(self, by: bool | str, ue: Ue, done: Done) -> None:
        if by == "network":
            deadline = self._host.now + _DETACH_WAIT
            then = partial(self._await_detach, ue, deadline, done)
            self._ask_conductor("detach", ue.area.name, ue, then)
        elif by:
            ue.detach(done)
        else:
            done()

    def _await_detach(self, ue: Ue, deadline: int, done: Done, told: bool) -> None:
        """`told` says whether the node has sent the UE a Detach Request."""
        if told and ue.registered and self._host.now < deadline:
            self._host.after(_POLL, self._await_detach, ue, deadline, done, told)
        else:
            done()

    def _resume(self, channel: int, result: bool) -> None:
        if then := self._waiting.pop(channel, None):
            then(result)

    def _wait(self, seconds: float, done: Done) -> None:
        self._host.after(microseconds(seconds / self._host.speed), done)

    def _area(self, name: str) -> Area:
        area = self._geography.find(name)
        assert area
        return area


def _restart(wanted: bool, ue: Ue, done: Done) -> None:
    if wanted:
        ue.restart()
    done()
