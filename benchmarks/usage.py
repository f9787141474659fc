"""Runs a `treetally` command, and samples the time, memory and scratch disk of all its processes."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

TREETALLY = [sys.executable, "-P", "-m", "treetally"]
_STAGE = re.compile(r"^([\w ]+): [\d,]+ \w+ in ([\d.]+) s", re.MULTILINE)


def folder_bytes(folder: Path) -> int:
    """Of a folder whose files may come and go."""
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += os.stat(os.path.join(parent, name)).st_size
    return total


class _Usage:
    """What a process and its descendants have taken, as far as it was sampled."""

    def __init__(self, process: psutil.Process, scratch: Path) -> None:
        self._process, self._scratch = process, scratch
        self.peak_mb: dict[str, float] = {}
        self.cpu_seconds: dict[int, float] = {}
        self.cpu_by_stage: dict[str, float] = {}  # each has all that was spent since the one before it ended
        self._stages_ended = 0

    def note_stages(self, notes: str) -> None:
        ended = _STAGE.findall(notes)
        for stage, _ in ended[self._stages_ended :]:
            spent = sum(self.cpu_seconds.values()) - sum(self.cpu_by_stage.values())
            self.cpu_by_stage[stage] = round(self.cpu_by_stage.get(stage, 0) + spent, 1)
        self._stages_ended = len(ended)

    def sample(self) -> None:
        sizes = []
        for process in [self._process, *self._process.children(recursive=True)]:
            kind = "main" if process is self._process else "jvm" if process.name() == "java" else "worker"
            sizes.append((kind, process.memory_info().rss))
            self.cpu_seconds[process.pid] = sum(process.cpu_times()[:2])
        for kind, size in [*sizes, ("all", sum(size for _, size in sizes)), ("scratch", folder_bytes(self._scratch))]:
            self.peak_mb[kind] = max(self.peak_mb.get(kind, 0), round(size / 1e6))


def measure(*command: object, kill_when: Callable[[], bool] = lambda: False, exit_code: int = 0) -> dict[str, Any]:
    """Runs `treetally`: its seconds, those of its stages and of the processor, and peak megabytes by kind."""
    killed = False
    with tempfile.NamedTemporaryFile("w+", suffix=".log") as log, tempfile.TemporaryDirectory() as scratch:
        started, environment = time.perf_counter(), {**os.environ, "SPARK_LOCAL_DIRS": scratch}
        process = psutil.Popen([*TREETALLY, *map(str, command)], stdout=subprocess.DEVNULL, stderr=log, env=environment)
        usage = _Usage(process, Path(scratch))
        while process.poll() is None:
            with suppress(psutil.Error):
                usage.sample()
                usage.note_stages(Path(log.name).read_text())
                if killed := kill_when():
                    for member in [process, *process.children(recursive=True)]:
                        member.kill()
                    process.wait()
            time.sleep(0.2 if time.perf_counter() - started < 60 else 1)
        log.seek(0)
        notes = log.read()
    if process.returncode != exit_code and not killed:
        sys.exit(notes)
    stages: dict[str, float] = {}
    for stage, seconds in _STAGE.findall(notes):
        stages[stage] = round(stages.get(stage, 0) + float(seconds), 1)
    return {
        "seconds": round(time.perf_counter() - started, 1),
        "cpu_seconds": round(sum(usage.cpu_seconds.values()), 1),
        "stages": stages,
        "cpu_by_stage": usage.cpu_by_stage,
        "peak_mb": usage.peak_mb,
    }
