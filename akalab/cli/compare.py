"""`akalab compare`."""

import json
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from akalab.cli.common import Jobs, Json, Seeds, prepare_folder, print_table
from akalab.cli.progress import running
from akalab.errors import InputError, file_errors

if TYPE_CHECKING:
    from akalab.experiments.sweep.measure import Point

_ROWS = {
    "cost": "cost",
    "excess_percent": "% over optimum",
    "adr": "ADRs",
    "wasted": "wasted",
    "delay_ms": "delay, ms",
}


def compare(
    policies: Annotated[
        list[str] | None,
        typer.Option(
            "--policy",
            metavar="NAME",
            help="fixed-K, best-fixed, a1, a2, a3, a1-ue, a2-ue, a3-ue, avm, iqrm, learned "
            "or module:Class. Repeatable.",
        ),
    ] = None,
    workloads: Annotated[
        list[str] | None,
        typer.Option(
            "--workload",
            metavar="NAME",
            help="Such as rate-10, rate-20-variance-10, mixed or phased. Repeatable.",
        ),
    ] = None,
    seeds: Seeds = 5,
    out: Annotated[Path | None, typer.Option(help="A folder for the chart and a CSV file.")] = None,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Compare batch policies with each other and with the optimum. All of it takes minutes."""
    from akalab.experiments.sweep import comparison, output
    from akalab.experiments.sweep.comparison_chart import write_chart
    from akalab.experiments.sweep.workloads import WORKLOADS

    for name in workloads or ():
        if name not in WORKLOADS:
            raise InputError(f"unknown workload {name}; the choices are {', '.join(WORKLOADS)}")
    chosen = {name: WORKLOADS[name] for name in workloads or WORKLOADS}
    names = list(dict.fromkeys(policies or comparison.POLICIES))
    if out:
        prepare_folder(out)
    with running("Comparing") as advance:
        points = comparison.compare(chosen, names, seeds, jobs=jobs, on_progress=advance)
    if as_json:
        typer.echo(json.dumps(output.as_json(points), indent=2))
    else:
        print_table(["workload", "", *names], list(_rows(points)), left=2)
    if out:
        with file_errors(out):
            output.write_csv(points, out / "compare.csv")
            write_chart(points, out / "compare.png")
        typer.echo(f"The chart is {out / 'compare.png'}", err=as_json)


def _rows(points: "list[Point]") -> Iterator[list[str]]:
    for workload, group in groupby(points, lambda point: point.settings["workload"]):
        across = [point.fields for point in group]
        for field, label in _ROWS.items():
            cells = [f"{fields[field].mean:.2f}" for fields in across]
            if field == "excess_percent":
                cells = [fields[field].to_tenths() for fields in across]
            yield [workload if field == "cost" else "", label, *cells]
