"""Recognising many recordings, a few dozen at a time and on all cores."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from typing import TypeVar

from recognizer.audio.sound import Sound
from recognizer.compute.helpers import Helpers
from recognizer.compute.parallel import cores, in_order, serial_blas
from recognizer.errors import RecognizerError
from recognizer.features.front_end import FrontEnd

T = TypeVar("T")
R = TypeVar("R")
CHUNK = 32  # items that a job takes at once
CLIPS_A_PROCESS = 600  # it takes this many clips to repay the cost of starting a process
BATCH_SAMPLES = 1 << 20  # a batch ends once it has this many samples, since its spectra fill memory
TURN_SECONDS = 0.03  # that a thread waits to read. Another that takes longer is decoding, or waits on a pipe
_READING = threading.Lock()


def processes_for(front_end: FrontEnd, clips: int) -> int:
    """How many processes are worth starting for `clips` clips. For a network one: threads share its work."""
    return 1 if front_end.LARGE_NETWORK else max(clips // CLIPS_A_PROCESS, 1)


def recognise_each(
    items: Sequence[T],
    load: Callable[[T], Sound],
    recognise: Callable[[list[Sound]], Sequence[R]],
    jobs: int | None = None,
    processes: int = 1,
) -> Iterator[R | RecognizerError]:
    """For each item in order, its answer or the reason that it could not be loaded.

    `processes` is how many processes the work would repay. With more than one, see `Helpers` for what
    `load` and `recognise` may do.
    """
    run = partial(_answers, load, recognise)
    chunks = [items[first : first + CHUNK] for first in range(0, len(items), CHUNK)]
    jobs = min(jobs or cores(), max(len(chunks), 1))
    with serial_blas() if jobs > 1 else nullcontext(), Helpers() as helpers:
        helpers.start(min(processes, jobs))
        for answers in helpers.map(run, chunks) if helpers else in_order(run, chunks, jobs):
            yield from answers


def _answers(
    load: Callable[[T], Sound], recognise: Callable[[list[Sound]], Sequence[R]], chunk: Sequence[T]
) -> list[R | RecognizerError]:
    outcomes: list[R | RecognizerError] = []
    batches = _batches(chunk, load)
    while batch := _next_batch(batches):
        sounds = [sound for sound in batch if isinstance(sound, Sound)]
        answers = iter(recognise(sounds) if sounds else ())
        outcomes += [next(answers) if isinstance(sound, Sound) else sound for sound in batch]
    return outcomes


def _next_batch(batches: Iterator[list[T]]) -> list[T]:
    """Threads take turns to read, if that is quick: it is many short calls, each of which swaps the GIL."""
    has_turn = _READING.acquire(timeout=TURN_SECONDS)
    try:
        return next(batches, [])
    finally:
        if has_turn:
            _READING.release()


def _batches(items: Sequence[T], load: Callable[[T], Sound]) -> Iterator[list[Sound | RecognizerError]]:
    batch: list[Sound | RecognizerError] = []
    samples = 0
    for item in items:
        try:
            batch.append(sound := load(item))
            samples += len(sound.samples)
        except RecognizerError as error:
            batch.append(RecognizerError(str(error)))  # its traceback would keep the samples alive
        if samples >= BATCH_SAMPLES:
            yield batch
            batch, samples = [], 0
    yield batch
