"""The virtual runtime: its speed, and how it grows with subscribers and with time."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.measuring import AKALAB, Line, cost_of, interleaved, rate
from benchmarks.release import RELEASE, release_command


def _run(
    folder: Path,
    subscribers: int,
    visits: int,
    auth_rate: float = 0.01,
    *,
    kind: str = "sgsn",
    akalab: tuple[str, ...] = AKALAB,
    **keys: Any,
) -> tuple[float, int]:
    """Seconds for each authentication, and peak memory. A visit lasts 1,000 s on average."""
    area = {"kind": kind, "residence": {"mean": 1000}, "auth_rate": auth_rate}
    scenario = {
        "subscribers": {"count": subscribers} | ({"suci": "none"} if kind == "amf" else {}),
        "areas": [area | {"id": "a"}, area | {"id": "b"}],
        "stop": {"visits": visits},
        "expect": {"authentications.failed": 0},
    }
    (folder / "run.json").write_text(json.dumps(scenario | keys))
    cost = cost_of(*akalab, "run", folder / "run.json", "--mode", "virtual", "--json")
    report = json.loads(cost.output)
    return report["wall_seconds"] / report["authentications"]["succeeded"], cost.peak_bytes


def speed(folder: Path) -> Iterator[Line]:
    from pycrate_mobile import NAS

    def build_and_parse() -> Any:
        values = {"RAND": bytes(16), "AUTN": bytes(16)}
        return NAS.parse_NAS_MT(NAS.MMAuthenticationRequest(val=values).to_bytes())

    script = [{"attach": "a"}, {"authenticate": 299}]
    staying, theirs, moving = interleaved(
        7,
        lambda: 1 / _run(folder, 100, 1, script=script)[0],
        lambda: rate(build_and_parse, seconds=2),
        lambda: 1 / _run(folder, 100, 25)[0],
    )
    work = "Virtual UMTS authentications, against one message in pycrate"
    yield Line(work, staying, theirs, "per second", 3)
    yield Line("The same in random traffic, with its moves", moving, theirs, "per second", 3)


def _speed(folder: Path, kind: str, visits: int, akalab: tuple[str, ...] = AKALAB) -> float:
    """Authentications a second, of 100 UEs in random traffic."""
    return 1 / _run(folder, 100, visits, kind=kind, akalab=akalab)[0]


def _against_release(folder: Path, name: str, kind: str, visits: int, least: float) -> Line:
    speed_of = partial(_speed, folder, kind, visits)
    ours, theirs = interleaved(9, speed_of, partial(speed_of, release_command(folder)))
    work = f"Virtual {name} authentications, against release {RELEASE}"
    return Line(work, ours, theirs, "per second", least)


def umts(folder: Path) -> Iterator[Line]:
    yield _against_release(folder, "UMTS", "sgsn", visits=6, least=1)


def lte(folder: Path) -> Iterator[Line]:
    yield _against_release(folder, "LTE", "mme", visits=3, least=1.5)


def wlan(folder: Path) -> Iterator[Line]:
    yield _against_release(folder, "WLAN", "aaa", visits=2, least=2.5)


def fiveg(folder: Path) -> Iterator[Line]:
    ours, theirs = interleaved(9, *(partial(_speed, folder, kind, 2) for kind in ("amf", "mme")))
    yield Line("Virtual 5G authentications, against LTE", ours, theirs, "per second", 0.6)


def memory(folder: Path) -> Iterator[Line]:
    def kilobytes_each(akalab: tuple[str, ...]) -> float:
        few = 5_000  # enough to fill the cache of key schedules
        many = 13_000
        low, high = (_run(folder, count, 1, 0.001, akalab=akalab)[1] for count in (few, many))
        return (high - low) / (many - few) / 1000

    theirs = kilobytes_each(release_command(folder))
    work = f"Peak memory for each further UE, against release {RELEASE}"
    yield Line(work, kilobytes_each(AKALAB), theirs, "kB", most=0.65)  # 3 kB for its 4.6


def crowd(folder: Path) -> Iterator[Line]:
    runs = [(*_run(folder, 100_000, 1, 0.001), *_run(folder, 10_000, 1, 0.001)) for _ in range(3)]
    seconds, peak, few_seconds, few_peak = map(median, zip(*runs, strict=True))
    work = "100,000 UEs, against 10,000"
    yield Line(work, seconds * 1e6, few_seconds * 1e6, "µs per authentication", most=1.3)
    yield Line("Peak memory for each further UE", (peak - few_peak) / 90e6, None, "kB", most=3)


def duration(folder: Path) -> Iterator[Line]:
    long, short = interleaved(
        3, lambda: _run(folder, 100, 200)[1] / 1e6, lambda: _run(folder, 100, 20)[1] / 1e6
    )
    yield Line("Peak memory of a run ten times as long", long, short, "MB", most=1.2)
