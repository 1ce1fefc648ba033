"""Running akalab's command and other people's programs."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from akalab.crypto import comp128

AKALAB = (sys.executable, "-m", "akalab")

needs_comp128 = pytest.mark.skipif(
    not comp128.installed() and not os.environ.get("CI"), reason="libosmogsm is not installed"
)


def peer(name):
    """The path of a program that we did not write. CI must have them all."""
    if path := shutil.which(name):
        return path
    if os.environ.get("CI"):
        pytest.fail(f"{name} is not installed")
    pytest.skip(f"{name} is not on the PATH")


def execute(*command, timeout=120, **options):
    command = list(map(str, command))
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def akalab(*arguments, **options):
    return execute(*AKALAB, *arguments, **options)


@contextmanager
def background(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


def eventually(condition, seconds=60, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s"
        time.sleep(pause)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def tshark(capture, *fields, where=None):
    """A row of `fields` for each frame that matches."""
    options = [part for field in fields for part in ("-e", field)] + ["-Y", where or "frame"]
    done = execute(peer("tshark"), "-n", "-r", capture, "-T", "fields", *options)
    assert done.returncode == 0, done.stderr
    return [line.split("\t") for line in done.stdout.splitlines()]


def assert_well_formed(capture):
    rows = tshark(capture, "frame.number", "_ws.malformed", "_ws.expert.message")
    assert rows
    assert [row for row in rows if any(row[1:])] == []
