"""The measured side of `harness.call`: `python -m benchmarks.child MODULE.FUNCTION ORDER`."""

import csv
import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    import numpy as np

T = TypeVar("T")
Facts = dict[str, Any]
RATE, CHUNK = 16_000, 1280  # of a stream; the second in samples


class Row(NamedTuple):
    path: str
    word: str
    speaker: str
    split: str


def rows(manifest: str, split: str) -> list[Row]:
    with Path(manifest).open(newline="", encoding="utf-8") as file:
        return [Row(**row) for row in csv.DictReader(file) if row["split"] == split]


def chunks(path: str) -> Iterator["np.ndarray"]:
    """The chunks of a file of raw 16-bit samples, as a microphone would give them."""
    import numpy as np  # not at the top, since the parent imports this module

    with Path(path).open("rb") as file:
        while content := file.read(2 * CHUNK):
            yield np.frombuffer(content, "<i2")


def timed(work: Callable[[], T]) -> tuple[T, Facts]:
    began, spent = time.perf_counter(), time.process_time()
    result = work()
    return result, {"seconds": time.perf_counter() - began, "cpu": time.process_time() - spent}


def accuracy(answers: Sequence[str | None], clips: Sequence[Row]) -> Facts:
    right = sum(answer == clip.word for answer, clip in zip(answers, clips, strict=True))
    return {"accuracy": right / len(clips), "tested": len(clips)}


if __name__ == "__main__":
    module, _, function = sys.argv[1].rpartition(".")
    arguments, options = json.loads(sys.argv[2])
    print(json.dumps(getattr(import_module(f"benchmarks.{module}"), function)(*arguments, **options)))
