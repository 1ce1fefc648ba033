"""`akalab reproduce`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from akalab.cli.common import Jobs, Json, prepare_folder
from akalab.cli.progress import running
from akalab.errors import InputError, file_errors

if TYPE_CHECKING:
    from akalab.experiments.reproduce.papers import Reproduction

_COLOURS = {"holds": "green", "does not hold": "red", "marginal": "yellow", "untested": "yellow"}


def reproduce(
    paper: Annotated[
        str | None,
        typer.Argument(help="lin-chen, lte-length, wu-lin, ntantogian or bose; by default all."),
    ] = None,
    out: Annotated[Path, typer.Option(help="A folder for the page and its CSV files.")] = Path(
        "reproduction"
    ),
    full: Annotated[bool, typer.Option("--full", help="Take samples ten times as large.")] = False,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Redraw the papers' figures from their models and from emulation, and judge their claims."""
    from akalab.experiments.reproduce import output, papers
    from akalab.scenario.section import suggestion

    if paper is not None and paper not in papers.PAPERS:
        raise InputError(f"no paper is called {paper[:40]}; {suggestion(paper, papers.PAPERS)}")
    prepare_folder(out)
    names = [paper] if paper else list(papers.PAPERS)
    with running("Reproducing") as advance:
        done = papers.reproduce(names, papers.FULL if full else 1, jobs, advance)
    with file_errors(out):
        output.write(done, out, full)
    if as_json:
        typer.echo(json.dumps(output.as_json(done), indent=2))
    else:
        _print_claims(done)
        typer.echo(f"Written to {out / output.PAGE}")


def _print_claims(reproductions: "Sequence[Reproduction]") -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(markup=False, emoji=False, highlight=False)
    for reproduction in reproductions:
        held = f"{reproduction.held} of {len(reproduction.claims)} hold"
        summary = ", ".join([held, *reproduction.undecided])
        console.print(Text(reproduction.paper.title, "bold"), f"({reproduction.name}): {summary}")
        table = Table.grid(padding=(0, 2))
        table.add_column(width=13)
        for claim in reproduction.claims:
            text = Text.assemble(f"{claim.where}: {claim.text}\n", (claim.evidence, "dim"))
            if claim.rule:
                text.append(f"\nRule: {claim.rule}", "dim")
            table.add_row(Text(claim.verdict.value, _COLOURS[claim.verdict]), text)
        console.print(table, "")
