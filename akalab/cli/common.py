"""Options and output that several commands share."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated, Any, TypeVar

import typer

from akalab.errors import InputError, file_errors
from akalab.text import parse_hex

T = TypeVar("T")

_HEX_OPTIONS = (
    *("--k", "--op", "--opc", "--rand", "--autn", "--auts", "--res", "--sqn", "--amf", "--kasme"),
    *("--nonce", "--xres-star", "--hxres-star", "--kausf", "--kseaf"),
)

Json = Annotated[bool, typer.Option("--json", help="Print one JSON value, and nothing else.")]
Broker = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        envvar="AKALAB_BROKER",
        help="mqtt://[USER:PASSWORD@]HOST[:PORT], or mqtts://... with ?ca=FILE if need be.",
    ),
]
ScenarioName = Annotated[str, typer.Argument(help="A YAML or JSON file, or a built-in name.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, by its dotted path."),
]
Seeds = Annotated[int, typer.Option(min=1, help="Runs of each point, with consecutive seeds.")]
Jobs = Annotated[
    int | None, typer.Option(min=1, max=1024, help="Worker processes; by default, one a core.")
]


def parsed(option: str, parse: Callable[[str], T], text: str) -> T:
    """Typer's own message for a bad value would repeat it, and it may be a key."""
    try:
        return parse(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def hex_joined(arguments: list[str]) -> list[str]:
    """Hex that was pasted in groups, unquoted, is one value. Typer would print the rest of it."""
    if "import" in arguments[:2]:  # its file may follow such an option
        return arguments
    joined: list[str] = []
    for word in arguments:
        if len(joined) > 1 and joined[-2] in _HEX_OPTIONS and not re.match("-[^0-9]", word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def hex_option(option: str, text: str, *sizes: int) -> bytes:
    return parsed(option, lambda digits: parse_hex(digits, sizes), text)


def check_range(option: str, value: float, least: float, most: float) -> None:
    """Typer's own ranges let nan through."""
    if not least <= value <= most:
        raise InputError(f"{option} must be between {least:g} and {most:g}")


def show(fields: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        typer.echo(json.dumps(fields))
        return
    width = max(map(len, fields))
    for name, value in fields.items():
        text = f"{value:.6g}" if isinstance(value, float) else value
        typer.echo(f"{name:<{width}}  {text}")


def prepare_folder(out: Path) -> None:
    """Fail before the work, not after it."""
    with file_errors(out):
        out.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=out).close()


def print_table(heads: Sequence[str], rows: Sequence[Sequence[str]], left: int) -> None:
    """In Markdown, and never cut to the terminal's width. The first `left` columns are text."""
    widths = [max(3, *map(len, column)) for column in zip(heads, *rows, strict=True)]
    rule = ["-" * (width - 1) + "-:"[index >= left] for index, width in enumerate(widths)]
    for row in (heads, rule, *rows):
        cells = [
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        typer.echo(f"| {' | '.join(cells)} |")


def print_warnings(warnings: Iterable[str]) -> None:
    print_notes("warning", warnings)


def print_notes(about: object, notes: Iterable[str]) -> None:
    for note in notes:
        typer.echo(f"akalab: {about}: {note}", err=True)
