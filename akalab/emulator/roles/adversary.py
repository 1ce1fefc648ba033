"""Puts the adversary on the radio link of a host's UEs, and schedules its attacks."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from heapq import merge
from operator import itemgetter

from akalab.codecs.frame import Frame
from akalab.emulator.host.node_host import NodeHost
from akalab.emulator.users.probes import Probes
from akalab.emulator.users.stream import Stream
from akalab.emulator.users.users import Action, Plan, Users
from akalab.nodes.adversary.adversary import Adversary, Attack
from akalab.nodes.ue.attempt import Done
from akalab.nodes.ue.pool import Pool
from akalab.nodes.ue.ue import Ue
from akalab.scenario.attacks import AttackSpec, RandomAttack, objection
from akalab.scenario.section import microseconds


def tap(host: NodeHost, pool: Pool, users: Users) -> Callable[[Frame], None]:
    """Returns what the UEs are to send their frames with."""
    scenario = host.scenario
    ages = [(attack.age or 1) + 1 for attack in scenario.attacks]
    adversary = Adversary(host, host.name, max([scenario.adversary.memory, *ages]))
    pool.tap = adversary.downlink
    pool.commands |= adversary.commands
    AttackSchedule(host, adversary, users)
    Probes(host, pool, adversary)
    return adversary.uplink


class AttackSchedule:
    def __init__(self, host: NodeHost, adversary: Adversary, users: Users) -> None:
        self._host = host
        self._scenario = host.scenario
        self._adversary = adversary
        self._turns: Counter[int] = Counter()
        self._waiting: dict[int, list[Attack]] = {}  # for their victims' next authentications
        users.verbs["attack"] = self._step
        users.extend_plan = self._with_attacks

    def _step(self, spec: AttackSpec, ue: Ue, done: Done) -> None:
        self._turns[ue.channel] += 1
        self._launch(spec, self._turns[ue.channel], ue, done)

    def _launch_random(self, spec: RandomAttack, ue: Ue, done: Done) -> None:
        """Skip the attack if it does not apply in the UE's area, or is already under way."""
        if objection(self._scenario, spec, ue.area) or any(
            attack.kind == spec.kind for attack in self._waiting.get(ue.channel, ())
        ):
            done()
        else:
            self._launch(spec, self._host.now, ue, done)

    def _launch(self, spec: AttackSpec, turn: int, ue: Ue, done: Done) -> None:
        options = spec.options
        if spec.on_handover and spec.to is None:
            mscs = (area.id for area in self._scenario.areas if area.access.hands_over)
            options["to"] = next(name for name in mscs if name != ue.area.name)
        self._resume(Attack(self._adversary, ue, spec.kind, options, turn), ue, done)

    def _resume(self, attack: Attack, ue: Ue, done: Done) -> None:
        def paused() -> None:
            if not attack.ended:
                self._waiting.setdefault(ue.channel, []).append(attack)
            done()

        attack.go_on(paused)

    def _with_attacks(self, ue: Ue, plan: Plan, start: int | None) -> Plan:
        """`start` is when random traffic begins, or None for a script."""
        for step in plan if start is None else self._with_random_attacks(ue, plan, start):
            yield step
            yield from self._resumptions(ue)
        history = self._adversary.history(ue.channel)
        before = -1
        # A script that ends too soon for a stolen vector is extended with authentications.
        while start is None and ue.channel in self._waiting and before < history.authentications:
            before = history.authentications
            yield 0, Ue.authenticate
            yield from self._resumptions(ue)
        for attack in self._waiting.get(ue.channel, ()):
            attack.context.dismissed = True
        yield from self._resumptions(ue)

    def _resumptions(self, ue: Ue) -> Plan:
        for attack in self._waiting.pop(ue.channel, ()):
            yield 0, partial(self._resume, attack)

    def _with_random_attacks(self, ue: Ue, plan: Plan, start: int) -> Plan:
        specs = enumerate(self._scenario.adversary.attacks)
        stop = self._scenario.stop
        arrivals = merge(
            *(self._arrivals(ue, index, spec, start) for index, spec in specs), key=itemgetter(0)
        )
        arrival = next(arrivals, None)
        for step in plan:
            while arrival and arrival[0] < step[0]:
                yield arrival
                arrival = next(arrivals, None)
            yield step
        if stop.seconds and not stop.visits:
            while arrival and arrival[0] < start + microseconds(stop.seconds / self._host.speed):
                yield arrival
                arrival = next(arrivals, None)

    def _arrivals(
        self, ue: Ue, index: int, spec: RandomAttack, start: int
    ) -> Iterator[tuple[int, Action]]:
        """Attack times have their own random stream, so they do not change the user's."""
        stream = Stream(f"{self._scenario.seed}/attack/{index}/{ue.channel}")
        seconds = 0.0
        while True:
            seconds += stream.exponential(1 / spec.rate)
            yield (
                start + microseconds(seconds / self._host.speed),
                partial(self._launch_random, spec),
            )
