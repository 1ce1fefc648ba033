"""The manual's pages, and a shell to type their commands into.

An `sh` block is a quick script. A `console` block is slow or starts a server: each command follows
a prompt, goes on in lines indented by four, and may show lines of its output, in which `...` is any
text. A block that starts with `# NAME.EXT` is a file.
"""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from tests.support.programs import eventually
from tests.support.reference import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_PROMPTED = re.compile(r"^\$ (.*(?:\n    .*)*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


class Command(NamedTuple):
    text: str
    shown: str = ""


def files(page):
    named = ((re.match(r"# ([\w-]+\.\w+)\n", it), it) for _, it in BLOCK.findall(page.read_text()))
    return {name[1]: text for name, text in named if name}


def commands(page, *kinds):
    found = []
    for kind, text in BLOCK.findall(page.read_text()):
        if kind == "sh" and kind in kinds:
            found.append(Command(f"(set -eo pipefail\n{text})"))
        elif kind in kinds:
            found += map(Command._make, _PROMPTED.findall(text))
    return found


class Shell:
    """One bash, so that variables and jobs last from one command to the next."""

    def __init__(self, process, log, status):
        self._process, self._log, self._status = process, log, status

    def run(self, command, seconds):
        """A command must print the lines that it shows. One that shows none must succeed."""
        self._status.write_text("")
        start = self._log.stat().st_size
        self._process.stdin.write(f"{{ {command.text}\n}} </dev/null; echo $? >{self._status}\n")
        self._process.stdin.flush()
        status = eventually(self._status.read_text, seconds)

        def output():
            return self._log.read_bytes()[start:].decode()

        with suppress(AssertionError):  # a job in the background needs a moment
            eventually(lambda: not _missing(command.shown, output()), seconds=30)
        assert not _missing(command.shown, output()), f"{command.text}\n{output()}"
        assert command.shown or status == "0\n", f"{command.text}\n{output()}"


def _missing(shown, output):
    patterns = (re.escape(line).replace(r"\.\.\.", ".*") for line in shown.splitlines() if line)
    return [it for it in patterns if not re.search(f"^{it}$", output, re.MULTILINE)]


@contextmanager
def shell(folder, **variables):
    """All its output is kept in `folder`, as `transcript.txt`."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    log, env = folder / "transcript.txt", os.environ | {"PATH": path} | variables
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with (
        log.open("a") as output,
        subprocess.Popen(
            ["bash"], stdout=output, cwd=folder, env=env, start_new_session=True, **pipes
        ) as process,
    ):
        try:
            yield Shell(process, log, folder / ".status")
        finally:
            os.killpg(process.pid, signal.SIGTERM)
