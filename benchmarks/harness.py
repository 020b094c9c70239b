"""Running one measurement in a process of its own, and printing tables.

A child's peak memory starts at its parent's, so nothing that the parent imports may import numpy.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import textwrap
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
RECOGNIZER = Path(sys.executable).with_name("recognizer")
RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes
BARE_IMPORT = "import numpy, soundfile, soxr, click"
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


@cache
def _cache() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


def run(*command: object, warm: bool = False, **environment: str) -> Run:
    """A whole process, from launch to exit. Each library chooses its own number of threads.

    Unless it is `warm`, it finds no takes or frames of earlier runs in the cache.
    """
    if not warm:
        shutil.rmtree(Path(_cache().name, "training"), ignore_errors=True)
    inherited = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    inherited["RECOGNIZER_CACHE"] = _cache().name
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


class Runs(list[Run]):
    """Several runs of one job."""

    @property
    def usual(self) -> Run:
        return sorted(self, key=lambda run: run.seconds)[len(self) // 2]


def in_turns(rounds: int, *jobs: Callable[[], Run]) -> list[Runs]:
    """They take turns, so that a drift of the machine falls on all alike."""
    return list(map(Runs, zip(*([job() for job in jobs] for _ in range(rounds)), strict=True)))


def ratio(above: Runs, below: Runs, of: str = "seconds", form: str = ",.1f") -> str:
    """The median of the rounds' ratios, and their range. A side with one run stands in every round."""
    rounds = range(max(len(above), len(below)))
    found = [getattr(above[n % len(above)], of) / getattr(below[n % len(below)], of) for n in rounds]
    spread = f" ({min(found):{form}}-{max(found):{form}})"
    return f"{statistics.median(found):{form}}" + spread * (len(found) > 1)


def together(*runs: Run) -> Run:
    """Commands that a user runs one after the other."""
    seconds, cpu = sum(done.seconds for done in runs), sum(done.cpu for done in runs)
    return Run(seconds, cpu, max(done.megabytes for done in runs), "")


def bare_imports() -> Run:
    """The median of five runs, since one is so short."""
    return Runs(run(sys.executable, "-c", BARE_IMPORT, warm=True) for _ in range(5)).usual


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
