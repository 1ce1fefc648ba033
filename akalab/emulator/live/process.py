"""A live node: its host, built anew for each run, and the frames that reach it."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from random import SystemRandom
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from akalab.codecs.frame import Frame
from akalab.codecs.values import DecodeError
from akalab.crypto.suci import HomeNetworkKey
from akalab.emulator.host.driver import Driver
from akalab.emulator.host.links import Capture
from akalab.emulator.host.node_host import NodeHost, Runtime
from akalab.emulator.host.router import Router
from akalab.emulator.live.bus import Bus
from akalab.emulator.live.control import Status, unpack_card, unpack_home_key, unpack_record
from akalab.emulator.live.control_server import ControlServer
from akalab.emulator.live.node_stats import NodeStats
from akalab.emulator.live.spread import home_topic
from akalab.emulator.roles.build import Provision, build
from akalab.errors import InputError
from akalab.nodes.accesses import ACCESSES
from akalab.nodes.counts import Count
from akalab.nodes.hss.subscriber import copy_methods
from akalab.nodes.node import AUSF, HSS, Node
from akalab.scenario.areas import AreaSpec
from akalab.scenario.schema import Scenario
from akalab.scenario.section import KeyProblem
from akalab.scenario.usim import UsimSpec
from akalab.store.base import SubscriberStore

if TYPE_CHECKING:
    from akalab.emulator.live.home_listeners import HomeListeners
    from akalab.emulator.peers.gateway import Gateway
    from akalab.emulator.peers.ran.gateway import RanGateway

log = logging.getLogger("akalab")


class NodeProcess:
    def __init__(self, role: str, name: str, router: Router, store: SubscriberStore | None) -> None:
        self._role = role
        self.name = name
        self._router = router
        self._store = store
        self._host: NodeHost | None = None
        self._driver = Driver(router.flush)
        self._bus: Bus | None = None
        self._stats = NodeStats()
        # Towards the scenario's external HSS or area
        self._external: Gateway | RanGateway | HomeListeners | None = None
        self.listening = False  # to real peers
        self.home_keys: Sequence[HomeNetworkKey] = ()  # for their UEs' SUCIs, also in a run
        router.attach(name, self)

    @property
    def node(self) -> Node | None:
        return self._host.node if self._host else None

    def stand_alone(self, usim: UsimSpec | None = None) -> None:
        """Serve at once, with a scenario's defaults, until a conductor sets up a run."""
        own = (
            [AreaSpec.model_validate({"id": self.name, "kind": self._role})]
            if self._role in ACCESSES
            else []
        )
        stats = self._stats
        runtime = Runtime(self._driver.scheduler, self._router.send, stats.event, stats.tap)
        scenario = Scenario.model_construct(areas=own, usim=usim or UsimSpec())
        self._build(scenario, runtime, Provision(store=self._store, home_keys=self.home_keys))

    def skip_tally(self) -> None:
        """For a node whose traffic no one reports, since naming a JSON message means parsing it."""
        if self._host and not self._host.captured:
            self._host.send = self._router.send

    def join(self, bus: Bus) -> None:
        self._bus = bus
        bus.on_frames = self.receive
        bus.on_control = ControlServer(self, bus).handle
        bus.on_malformed = partial(self.count, Count.MALFORMED)
        bus.on_drop = partial(self.count, Count.DROPPED_PUBLISHES)

    def receive(self, frames: list[Frame]) -> None:
        """The node gets them together with all others that arrive in this turn of the loop."""
        if self._host:
            self._driver.soon(self._host.receive, frames)

    def offer(self, frames: list[Frame], refuse: Callable[[Frame], None]) -> None:
        """Like `receive`, for a real peer, which is told of a frame that cannot be decoded."""
        if not (node := self.node) or (self._host and self._host.down):
            return

        def receive(frame: Frame) -> None:
            try:
                node.handle(frame)
            except DecodeError:
                self.count(Count.MALFORMED)
                refuse(frame)

        self._driver.soon(receive, frames)

    def record(self, frames: list[Frame]) -> None:
        """Count and capture frames that no node of the run has sent."""
        if self._host:
            self._driver.run()  # which brings its clock up to date
            for frame in frames:
                self._host.record(frame)

    def count(self, count: Count) -> None:
        self._stats.count(count)

    def readings(self) -> tuple[dict[str, float], dict[str, float]]:
        """The counts since the process began, and the gauges."""
        gauges: dict[str, float] = {}
        if self._host:
            self._stats.collect(self._host)
            gauges.update(self._host.gauges().items())
        if self._bus:
            gauges["broker_connected"] = self._bus.connected.is_set()
        return dict(self._stats.totals), gauges

    def send(self, frame: Frame) -> None:
        """As the router's outlet: a frame from a node in the same process."""
        self.receive([frame])

    def flush(self) -> None:
        pass

    def close_gateway(self) -> None:
        if self._external:
            self._external.close()
        self._external = None

    # The conductor's commands

    @property
    def database(self) -> str | None:
        """Its store's identity, if it has one."""
        return self._store.identity if self._store else None

    def command(self, name: str, arguments: dict[str, Any]) -> Any:
        """`poll`, `awaited`, or one of the node's own."""
        assert self._host
        self._driver.run()
        if self._external:
            self._external.check()
        if name == "awaited":
            return self._external and self._external.awaited
        if name == "poll":
            return self._poll(self._host, arguments.get("allowance")).pack()
        result = self._host.command(name, arguments)
        self._driver.run()
        return result

    def set_up(
        self,
        rows: list[Any],
        role: str,
        scenario: dict[str, Any],
        epoch: float,
        speed: float,
        capture: bool,
        subscribers: int,
        home_keys: Sequence[list[Any]] = (),
    ) -> None:
        """`rows` are an HSS's records, or a UE process's cards."""
        if role != self._role:
            raise InputError(f"it runs as {self._role}, and the scenario needs it to be {role}")
        loaded = _validated(scenario)
        store = self._store
        stats = self._stats
        if loaded.hss.external and role == HSS and self.listening:
            raise InputError("it serves real peers, so it cannot give way to hss.external")
        if loaded.hss.listen and role == HSS and self.listening:
            raise InputError("it has listeners of its own, so it cannot open those of hss.listen")
        keys = _with_own_keys(list(map(unpack_home_key, home_keys)), self.home_keys)
        if store and rows and not loaded.hss.external:
            store.put(map(unpack_record, rows), replace=False)
            if loaded.has_5g:
                copy_methods(list(map(unpack_record, rows)), store)
        self.dismiss()
        self._driver = Driver(self._router.flush, epoch)
        stats.begin(conducted=True, capture=capture)
        tap: Capture | None = stats.tap
        if tap and role == HSS and loaded.hss.listen:
            from akalab.emulator.live.home_listeners import in_the_runs_names

            tap = in_the_runs_names(loaded, tap)
        runtime = Runtime(self._driver.scheduler, self._router.send, stats.event, tap, speed)
        cards = [] if store else list(map(unpack_card, rows))
        self._build(loaded, runtime, Provision(subscribers, store, cards, keys))
        if self._bus:
            # No UE may guess the group's name: by joining, it would take a share of requests.
            group = store.identity if store and loaded.processes.hss > 1 else None
            self._bus.use_home(home_topic(loaded), group)
        log.info("%s is set up for a run with %d subscribers", self.name, subscribers)

    def dismiss(self) -> None:
        if self._host:
            self._stats.collect(self._host)
        self._driver.stop()
        self._host = None

    def _poll(self, host: NodeHost, allowance: int | None) -> Status:
        held = 0
        longest_hold = 0
        if allowance:
            host.command("allow", {"actions": allowance})
            self._driver.run()
            held, longest_hold = host.command("backlog", {})
        status = self._stats.take_status(host, self._driver.scheduler.idle and not held)
        return status._replace(held=held, longest_hold=longest_hold)

    def _build(self, scenario: Scenario, runtime: Runtime, provision: Provision) -> None:
        host = NodeHost(self.name, scenario, runtime, SystemRandom())
        self.close_gateway()
        if self._role in (HSS, AUSF) and scenario.hss.external:
            from akalab.emulator.peers.gateway import Gateway

            host.node = self._external = Gateway(host, self._driver, self._role)
        elif any(area.id == self.name for area in scenario.external_areas):
            from akalab.emulator.peers.ran.gateway import RanGateway

            host.node = self._external = RanGateway(host, self._driver)
        else:
            build(self._role, host, provision)
        if self._role == HSS and scenario.hss.listen:
            from akalab.emulator.live.home_listeners import HomeListeners

            self._external = HomeListeners(scenario.hss, self, self._router)
        self._host = host


def _with_own_keys(
    of_run: list[HomeNetworkKey], own: Sequence[HomeNetworkKey]
) -> list[HomeNetworkKey]:
    keys = {key.id: key for key in of_run}
    for key in own:
        if keys.setdefault(key.id, key).public != key.public:
            raise InputError(
                f"its --suci-key {key.id} is not the run's key {key.id}; "
                "name that file in hss.suci_keys, or use another ID"
            )
    return list(keys.values())


def _validated(scenario: dict[str, Any]) -> Scenario:
    try:
        return Scenario.model_validate(scenario)
    except ValidationError as error:  # its own text quotes the values, which may be keys
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error")
        path = (*first["loc"], *(cause.path if isinstance(cause, KeyProblem) else ()))
        place = ".".join(map(str, path)) or "the scenario"
        raise InputError(
            f"{place}: {cause or first['msg']}; do all nodes run the same akalab?"
        ) from None
