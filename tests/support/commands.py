"""Running the command line as a user does."""

import contextlib
import io
import os
import re
import signal
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import psutil

from treetally.cli import main

PACKAGES = [
    Path(find_spec(name).origin).parent for name in ("treetally", "treetally_jobs", "treetally_stats", "parser_core")
]
PROJECT = Path(__file__).parents[2]
RELEASED = PROJECT / "tests" / "released"
TREETALLY = [sys.executable, "-P", "-m", "treetally"]


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    def refusal(self):
        """The one line that explains a failure."""
        assert self.code == 1, self.err
        assert "Traceback" not in self.err
        (message,) = [line for line in self.err.splitlines() if line.startswith("treetally: error: ")]
        return message


def spawn(*arguments, stdin=b"", env=None):
    """In a process of its own."""
    done = subprocess.run(
        [*TREETALLY, *map(str, arguments)], input=stdin, capture_output=True, env={**os.environ, **(env or {})}
    )
    return Outcome(done.returncode, done.stdout.decode(), done.stderr.decode())


def call(*arguments):
    """In this process, which is quicker and shares its Spark session."""
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main(list(map(str, arguments)))
        except SystemExit as end:
            return Outcome(end.code or 0, out.buffer.getvalue().decode(), err.getvalue())
    raise AssertionError("a command always exits")


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def family(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    return []


def kill_family(process):
    for member in family(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            member.send_signal(signal.SIGKILL)
    process.wait()


def documented(page, heading):
    """The shell blocks under a heading of the manual."""
    section = (PROJECT / "docs" / page).read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"```sh\n(.*?)```", section, re.DOTALL)
