"""Where the training tokens live: in shards, which one function at a time is run over."""

import copy
import os
import pickle
import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, Any, Self

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.compute.helpers import Helpers
from recognizer.compute.parallel import Sums, in_order, serial_blas
from recognizer.errors import RecognizerError

FRAMES_PER_JOB = 25_000  # in a pass over the shards, this many frames are worth one more thread or helper
FRAMES_PER_THREAD = 10_000  # the same for a pass in compiled loops: see `Pool.on_threads`
MEMORY_BUDGET = 600 * 2**20  # bytes of frames to keep in memory; the rest wait in a temporary file


@dataclass(frozen=True)
class Shard:
    """Some tokens (training sequences) of one label.

    `pauses` is a first guess for each frame: -1 within the token, else a state of the unit around it.
    `cache` keeps work that a later pass would do again. A shard that is moved may forget it.
    """

    label: int
    batch: Batch
    pauses: np.ndarray
    fold: int = 0
    cache: dict[Any, Any] = field(default_factory=dict, init=False)


Maker = Callable[[Any], tuple[Shard | None, Any]]


class Pool(ABC):
    """Training sees its data only through `map` and `sum`, so it runs the same on threads and a cluster."""

    def __enter__(self) -> Self:
        return self

    @abstractmethod
    def __exit__(self, *_: object) -> None:
        """Let go of the shards."""

    @abstractmethod
    def fill(self, make: Maker, recipes: Sequence[Any], processes: int = 1) -> Iterator[Any]:
        """Keep the shard of each `shard, note = make(recipe)` and yield the notes, in order.

        `processes` is how many processes this work would repay starting.
        """

    @abstractmethod
    def map(self, function: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        """`function(shard, *arguments)` for each shard, in order. It may have to be pickled."""

    @abstractmethod
    def subset(self, chosen: Sequence[int]) -> "Pool":
        """A view of the shards of these recipes."""

    def on_threads(self) -> "Pool":
        """A view for work that is done in compiled loops. Threads share that at less cost than processes."""
        return self

    def sum(self, function: Callable[..., Sums], *arguments: Any) -> Sums:
        """The order of addition is fixed, so the result does not depend on who did the work."""
        return Sums.of(self.map(function, *arguments))

    def sum_by_fold(self, function: Callable[..., Sums], *arguments: Any) -> Sums:
        """A sum for each fold, so that any of them can be left out of the `total`."""
        return self.sum(_filed_by_fold, function, *arguments)


def _filed_by_fold(shard: Shard, function: Callable[..., Sums], *arguments: Any) -> Sums:
    return Sums({shard.fold: function(shard, *arguments)})


class LocalPool(Pool):
    """Shards on this machine, worked on by `jobs` threads, or by the processes that `fill` started."""

    def __init__(self, jobs: int = 1, shards: Sequence[Shard] = ()) -> None:
        self._store = _Store(jobs)
        self._places: list[int | None] = list(map(self._store.add, shards))  # each recipe's, in the store
        self._resources, self._on_threads = ExitStack(), False

    def __enter__(self) -> Self:
        self._resources.enter_context(serial_blas())
        self._resources.callback(self._store.close)
        self._resources.enter_context(self._store.helpers)
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def fill(self, make: Maker, recipes: Sequence[Any], processes: int = 1) -> Iterator[Any]:
        helpers, jobs = self._store.helpers, self._store.jobs
        helpers.start(min(processes, jobs))
        made = helpers.map(make, recipes) if helpers and processes > 1 else in_order(make, recipes, jobs)
        for shard, note in made:
            self._places.append(self._store.add(shard) if shard else None)
            yield note

    def map(self, function: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        places = [place for place in self._places if place is not None]
        return self._store.map(places, function, arguments, self._on_threads)

    def on_threads(self) -> "LocalPool":
        view = self.subset(range(len(self._places)))
        view._on_threads = True
        return view

    def subset(self, chosen: Sequence[int]) -> "LocalPool":
        view = copy.copy(self)
        view._places, view._resources = [self._places[i] for i in chosen], ExitStack()
        return view


class _Store:
    """The shards of a pool and of all its subsets.

    A temporary file holds those that exceed the memory budget, and a copy of those that helpers need. It has
    no name and dies with the process, so only we can have written what is unpickled from it.
    """

    def __init__(self, jobs: int) -> None:
        self.jobs, self.helpers = jobs, Helpers()
        self._shards: list[Shard | None] = []  # None if it is only in the file
        self._offsets: dict[int, int] = {}  # where each shard lies in the file, if it does
        self._frames: list[int] = []  # the number in each shard
        self._bytes = 0
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def close(self) -> None:
        if self._file:
            self._file.close()

    def add(self, shard: Shard) -> int:
        place = len(self._shards)
        self._bytes += shard.batch.frames.nbytes
        if self._bytes > MEMORY_BUDGET:
            try:
                self._write(place, shard)
            except OSError as error:
                raise RecognizerError(
                    f"the features of this corpus need temporary disk space: {error.strerror}; set TMPDIR"
                ) from None
        self._shards.append(None if place in self._offsets else shard)
        self._frames.append(len(shard.batch.frames))
        return place

    def map(
        self, places: list[int], function: Callable[..., Any], arguments: tuple[Any, ...], on_threads: bool
    ) -> Iterator[Any]:
        frames_each = FRAMES_PER_THREAD if on_threads else FRAMES_PER_JOB
        jobs = max(min(self.jobs, len(places), sum(self._frames[p] for p in places) // frames_each), 1)
        if jobs > 1 and not on_threads and self.helpers and (path := self._shared(places)):
            return self._with_helpers(places, path, partial(_run, function, arguments))
        return in_order(lambda place: function(self._fetch(place), *arguments), places, jobs)

    def _with_helpers(self, places: list[int], path: str, run: Callable[["_Ticket"], Any]) -> Iterator[Any]:
        shards = [self._shards[place] for place in places]
        tickets = [
            _Ticket(path, self._offsets[place], dict(shard.cache) if shard else {}, shard)
            for place, shard in zip(places, shards, strict=True)
        ]
        for shard, (result, learnt) in zip(shards, self.helpers.map(run, tickets), strict=True):
            if shard:
                shard.cache.update(learnt)
            yield result

    def _shared(self, places: list[int]) -> str | None:
        """A path at which helpers can read these shards; None if there is no room for them on the disk."""
        with suppress(OSError):
            for place in places:
                if place not in self._offsets:
                    self._write(place, self._fetch(place))
            assert self._file
            return f"/proc/{os.getpid()}/fd/{self._file.fileno()}"
        return None

    def _write(self, place: int, shard: Shard) -> None:
        """The buffer lasts for one shard: what a full disk left in it would make every later read fail."""
        self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        with self._lock, open(self._file.fileno(), "wb", closefd=False) as buffered:
            offset = buffered.seek(0, os.SEEK_END)
            pickle.dump(shard, buffered, pickle.HIGHEST_PROTOCOL)
        self._offsets[place] = offset

    def _fetch(self, place: int) -> Shard:
        if shard := self._shards[place]:
            return shard
        assert self._file
        with self._lock:
            self._file.seek(self._offsets[place])
            return pickle.load(self._file)


@dataclass(frozen=True)
class _Ticket:
    """Stands for a shard in a helper's task. The frames do not travel with it, but are read from the file."""

    path: str
    offset: int
    cache: dict[Any, Any]
    at_hand: Shard | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Ticket, (self.path, self.offset, self.cache)

    def shard(self) -> Shard:
        if self.at_hand:
            return self.at_hand
        with Path(self.path).open("rb") as file:
            file.seek(self.offset)
            shard = pickle.load(file)
        shard.cache.update(self.cache)
        return shard


def _run(function: Callable[..., Any], arguments: tuple[Any, ...], ticket: _Ticket) -> tuple[Any, Any]:
    """The result, and what it added to the shard's cache."""
    result = function(shard := ticket.shard(), *arguments)
    return result, {key: shard.cache[key] for key in shard.cache.keys() - ticket.cache.keys()}
