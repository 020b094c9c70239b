"""The workers of a Dask scheduler: reaching them, checking them, and waiting for them without hanging."""

import asyncio
import concurrent.futures
import logging
import os
import socket
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from recognizer.errors import RecognizerError, require

if TYPE_CHECKING:
    from distributed import Client, Future

# Read at import, so that a worker that has outlived an upgrade gives the version that it runs.
VERSION = version("isolated-word-recognizer")
CONNECT_SECONDS = 5.0  # to wait for the scheduler to answer, and for its first worker to appear
RESTART_SECONDS = 120.0  # to wait for a worker to come back when the last has died
POLL_SECONDS = 0.1


class WorkerLost(Exception):
    """Some tasks can only run on a worker that has gone."""


class Workers:
    """Dask waits for ever for a worker that may never come, so every wait here keeps an eye on them."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._checked: set[str] = set()

    @contextmanager
    def connected(self) -> Iterator["Client"]:
        distributed = require("distributed", "cluster")
        self._probe()
        with (
            _quiet(),
            distributed.Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False) as self._client,
        ):
            with self.explaining():
                self._check_scheduler()
                self.alive(CONNECT_SECONDS)
            yield self._client

    def alive(self, timeout: float) -> set[str]:
        """The workers' addresses, once there is at least one. New workers have their version checked."""
        deadline = time.monotonic() + timeout
        while not (workers := set(self._client.nthreads())):
            if time.monotonic() > deadline:
                raise self._error(f"has no workers; start some with  dask worker {self._address}")
            time.sleep(POLL_SECONDS)
        if new := sorted(workers - self._checked):
            for worker, found in self._ask(_version, workers=new).items():
                self._check_version(f"the worker {worker}", found)
        self._checked = workers
        return workers

    def check_files(self, sizes: Mapping[str, int]) -> None:
        for found in self._ask(expect_files, sizes).values():
            if isinstance(found, Exception):
                raise found

    def holders(self, futures: Sequence["Future"]) -> list[str]:
        """The worker that holds each result, once all are computed, or computed again."""
        while True:
            found = self._client.who_has(futures)
            if all(found.get(future.key) for future in futures):
                return [min(found[future.key]) for future in futures]
            self.alive(RESTART_SECONDS)
            for future in futures:
                if future.status in ("error", "cancelled"):
                    future.result()  # raises
            time.sleep(POLL_SECONDS)

    def gather(self, futures: Sequence["Future"], needed: Iterable[str]) -> list[Any]:
        """The results, unless one of the `needed` workers goes first."""

        async def results() -> list[Any]:
            return [await future for future in futures]

        pending = asyncio.run_coroutine_threadsafe(results(), self._client.loop.asyncio_loop)
        try:
            while not concurrent.futures.wait([pending], POLL_SECONDS).done:
                if not self.alive(RESTART_SECONDS).issuperset(needed):
                    raise WorkerLost
            return pending.result()
        finally:
            pending.cancel()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn a failure of the cluster into a `RecognizerError` of one line."""
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield
        except KilledWorker:
            raise self._error("one task has killed several workers; they may need more memory") from None
        except Exception as error:
            lost = isinstance(error, CommClosedError | concurrent.futures.CancelledError)
            if lost or self._client.status != "running":
                raise self._error("the connection to the scheduler was lost") from None
            if isinstance(error, ImportError):
                self.alive(RESTART_SECONDS)  # a newcomer may have been given a task before its check
            raise

    def _probe(self) -> None:
        """Check that a scheduler answers. A client would hang on any other server, such as the dashboard."""
        from distributed import Security, comm, rpc

        async def identity() -> dict[str, Any]:
            async with rpc(self._address, connection_args=Security().get_connection_args("client")) as peer:
                return await peer.identity()

        try:
            comm.get_address_host_port(self._address)
        except (ValueError, NotImplementedError, ImportError):
            raise self._error("is no scheduler address; one looks like tcp://HOST:8786") from None
        with suppress(Exception):  # another protocol can make the handshake fail in any way
            if asyncio.run(asyncio.wait_for(identity(), CONNECT_SECONDS))["type"] == "Scheduler":
                return
        raise self._error("no Dask scheduler answers at this address")

    def _check_scheduler(self) -> None:
        """The scheduler unpickles the tasks, so it needs the same version of our code too."""
        try:
            found = self._client.run_on_scheduler(_version)
        except (ImportError, AttributeError) as error:
            found = error
        self._check_version("the scheduler", found)

    def _ask(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> dict[str, Any]:
        """Each worker's answer or exception. One that dies meanwhile is left out."""
        answers = self._client.run(function, *arguments, on_error="return", **options)
        return {worker: answer for worker, answer in answers.items() if not isinstance(answer, OSError)}

    def _check_version(self, who: str, found: str | Exception) -> None:
        if isinstance(found, Exception):
            raise self._error(f"{who} cannot load the recognizer ({found}); install version {VERSION} there")
        if found != VERSION:
            raise self._error(f"{who} runs version {found} of the recognizer; install {VERSION} there")

    def _error(self, cause: str) -> RecognizerError:
        return RecognizerError(f"{self._address}: {cause}")


def readable_sizes(paths: Iterable[str]) -> dict[str, int]:
    """The size of each of these files that this machine can read."""
    return {path: os.stat(path).st_size for path in paths if os.access(path, os.R_OK)}  # noqa: PTH116


def expect_files(sizes: Mapping[str, int]) -> None:
    """Check a worker's files. One that only the worker lacks is the cluster's fault, so it is not skipped."""
    found = readable_sizes(sizes)
    for path, size in sizes.items():
        if found.get(path) != size:
            cause = "has a different file of this name" if path in found else "cannot read this file"
            raise RecognizerError(
                f"{path}: a worker on {socket.gethostname()} {cause}; "
                "every worker needs the corpus at the same path"
            )


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence Dask's tracebacks for what we explain in a line, and its warning that a model is large."""
    import dask
    from distributed.utils import silence_logging_cmgr

    unlimited = {"distributed.admin.large-graph-warning-threshold": "1 TB"}
    with silence_logging_cmgr(logging.CRITICAL), dask.config.set(unlimited):
        yield


def _version() -> str:
    return VERSION
