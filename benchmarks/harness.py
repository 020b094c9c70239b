"""Running one measurement in a process of its own, and printing tables.

A child's peak memory starts at its parent's, so nothing that the parent imports may import numpy.
"""

import json
import os
import subprocess
import sys
import tempfile
import textwrap
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
RECOGNIZER = Path(sys.executable).with_name("recognizer")
RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes
WIDTH = 118  # of a line of prose


class Failed(Exception):
    """A process under measurement ended with an error."""


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu: float  # seconds, summed over the cores
    megabytes: float
    output: str
    facts: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Bench:
    corpora: Path
    folder: Path  # for manifests and models, which jobs share
    quick: bool

    def manifest(self, name: str) -> Path:
        """The clips that the function `name` of `benchmarks.clips` chooses."""
        path = self.folder / f"{name}.csv"
        call("clips.write", name, self.corpora, path, self.quick)
        return path

    def rounds(self, full: int) -> int:
        return 1 if self.quick else full


def run(*command: object, **environment: str) -> Run:
    """A whole process, from launch to exit. Each library chooses its own number of threads."""
    inherited = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=errors, cwd=ROOT, env=inherited | environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise Failed(f"{' '.join(map(str, command))}\n{errors.read()[-2000:]}")
        return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * RSS_UNIT / 1e6, output.read())


def launch(function: str, *arguments: object, **options: object) -> Run:
    """`module.function` of this package in a new process.

    The function returns its facts; if it timed a part of itself, that time replaces the process's.
    """
    order = json.dumps([arguments, options], default=str)
    done = run(sys.executable, "-m", "benchmarks.child", function, order)
    facts = json.loads(done.output.splitlines()[-1]) or {}
    return replace(
        done, seconds=facts.get("seconds", done.seconds), cpu=facts.get("cpu", done.cpu), facts=facts
    )


call = cache(launch)  # for what need not be done twice


def in_turns(rounds: int, *jobs: Callable[[], Run]) -> list[Run]:
    """The median run of each. They take turns, so that a drift of the machine falls on all alike."""
    return [median(runs) for runs in zip(*([job() for job in jobs] for _ in range(rounds)), strict=True)]


def median(runs: Iterable[Run]) -> Run:
    ordered = sorted(runs, key=lambda run: run.seconds)
    return ordered[len(ordered) // 2]


def mean(first: Run, second: Run) -> Run:
    seconds, cpu = (first.seconds + second.seconds) / 2, (first.cpu + second.cpu) / 2
    return replace(first, seconds=seconds, cpu=cpu, megabytes=max(first.megabytes, second.megabytes))


def table(title: str, method: str, columns: Sequence[str]) -> None:
    """Print a table's heading, its method and its first rows. The method may end in a Markdown list."""
    lines = (
        textwrap.fill(line, WIDTH, subsequent_indent="  " * line.startswith("- "), break_on_hyphens=False)
        for line in method.split("\n")
    )
    print("", f"## {title}", "", *lines, "", sep="\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def seconds(value: float) -> str:
    return f"{value:,.0f} s" if value >= 100 else f"{value:#.3g} s"


def usage(process: int) -> tuple[float, float]:
    """A running process's CPU seconds so far, and its own peak memory in MB. Linux only."""
    ticks = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:13]
    # A child's `ru_maxrss` starts at its parent's, so it would hide any growth.
    peak = Path(f"/proc/{process}/status").read_text().partition("VmHWM:")[2].split()[0]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(peak) / 1024
