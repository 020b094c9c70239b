"""Where the training tokens live: in shards, which one function at a time is run over."""

import copy
import os
import pickle
import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple, Self

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.compute.forks import Forks, can_fork
from recognizer.compute.parallel import Sums, in_order, serial_blas
from recognizer.errors import RecognizerError

FRAMES_PER_JOB = 25_000  # in a pass over the shards, this many frames are worth one more process or thread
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

        `processes` is how many processes are worth forking for this work; see `in_order`.
        """

    @abstractmethod
    def map(self, function: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        """`function(shard, *arguments)` for each shard, in order. It may have to be pickled."""

    @abstractmethod
    def subset(self, chosen: Sequence[int]) -> "Pool":
        """A view of the shards of these recipes."""

    def sum(self, function: Callable[..., Sums], *arguments: Any) -> Sums:
        """The order of addition is fixed, so the result does not depend on who did the work."""
        return Sums.of(self.map(function, *arguments))

    def sum_by_fold(self, function: Callable[..., Sums], *arguments: Any) -> Sums:
        """A sum for each fold, so that any of them can be left out of the `total`."""
        return self.sum(_filed_by_fold, function, *arguments)


def _filed_by_fold(shard: Shard, function: Callable[..., Sums], *arguments: Any) -> Sums:
    return Sums({shard.fold: function(shard, *arguments)})


class LocalPool(Pool):
    """Shards on this machine, worked on by `jobs` processes, or by threads where none can be forked."""

    def __init__(self, jobs: int = 1, shards: Sequence[Shard] = ()) -> None:
        self._store = _Store(jobs)
        self._places: list[int | None] = list(map(self._store.add, shards))  # each recipe's, in the store
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        self._resources.enter_context(serial_blas())
        self._resources.enter_context(self._store.opened())
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def fill(self, make: Maker, recipes: Sequence[Any], processes: int = 1) -> Iterator[Any]:
        for shard, note in in_order(make, recipes, self._store.jobs, processes=processes):
            self._places.append(self._store.add(shard) if shard else None)
            yield note

    def map(self, function: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        return self._store.map([place for place in self._places if place is not None], function, arguments)

    def subset(self, chosen: Sequence[int]) -> "LocalPool":
        view = copy.copy(self)
        view._places, view._resources = [self._places[i] for i in chosen], ExitStack()
        return view


class _Spilt(NamedTuple):
    """Where a shard lies in the overflow file, in bytes."""

    start: int
    size: int


class _Store:
    """The shards of a pool and of all its subsets."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self._shards: list[Shard | _Spilt] = []
        self._frames: list[int] = []  # the number in each shard
        self._bytes = 0
        self._overflow: IO[bytes] | None = None
        self._lock = threading.Lock()
        self._forks: Forks | None = None  # the helpers see the shards as they were at the fork
        self._is_open = False

    @contextmanager
    def opened(self) -> Iterator[None]:
        self._is_open = True
        try:
            yield
        finally:
            self._is_open = False
            self._end_forks()
            if self._overflow:
                self._overflow.close()

    def add(self, shard: Shard) -> int:
        self._end_forks()
        self._bytes += shard.batch.frames.nbytes
        self._shards.append(self._spill(shard) if self._bytes > MEMORY_BUDGET else shard)
        self._frames.append(len(shard.batch.frames))
        return len(self._shards) - 1

    def map(
        self, places: list[int], function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> Iterator[Any]:
        jobs = max(min(self.jobs, len(places), sum(self._frames[p] for p in places) // FRAMES_PER_JOB), 1)
        if jobs > 1 and self._is_open and can_fork():
            self._forks = self._forks or Forks(self._run, jobs)
            outcomes = self._forks.map(places, function, arguments)
        else:
            outcomes = in_order(lambda place: self._run(place, function, arguments), places, jobs)
        is_changed = False
        for place, (result, cache) in zip(places, outcomes, strict=True):
            if cache and isinstance(shard := self._shards[place], Shard):
                shard.cache.update(cache)
                is_changed = True
            yield result
        if is_changed:
            self._end_forks()

    def _run(self, place: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, Any]:
        """The result, and what it added to the shard's cache."""
        known = set((shard := self._fetch(place)).cache)
        return function(shard, *arguments), {key: shard.cache[key] for key in shard.cache.keys() - known}

    def _end_forks(self) -> None:
        if self._forks:
            self._forks.close()
            self._forks = None

    def _spill(self, shard: Shard) -> _Spilt:
        # The file has no name and dies with the process, so only we can have written what is unpickled.
        try:
            self._overflow = self._overflow or tempfile.TemporaryFile()  # noqa: SIM115
            start = self._overflow.seek(0, os.SEEK_END)
            size = self._overflow.write(pickle.dumps(shard, pickle.HIGHEST_PROTOCOL))
            self._overflow.flush()
        except OSError as error:
            raise RecognizerError(
                f"the features of this corpus need temporary disk space: {error.strerror}; set TMPDIR"
            ) from None
        return _Spilt(start, size)

    def _fetch(self, place: int) -> Shard:
        if isinstance(shard := self._shards[place], Shard):
            return shard
        assert self._overflow is not None
        if hasattr(os, "pread"):  # processes share the file's position, so they must not use it
            return pickle.loads(os.pread(self._overflow.fileno(), shard.size, shard.start))
        with self._lock:
            self._overflow.seek(shard.start)
            return pickle.load(self._overflow)
