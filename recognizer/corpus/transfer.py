"""Fetching one file over HTTP, carrying on from where an earlier attempt stopped."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

CONNECT_SECONDS = 8
STALL_SECONDS = 60
BLOCK_BYTES = 1 << 18


class TransferFailed(Exception):
    """The network or the server was at fault, not the disk."""


def transfer(
    url: str, part: Path, resume: bool, max_bytes: int, progress: Callable[[float, float], None]
) -> None:
    """Complete the file `part`. The total given to `progress` is 0 while the server does not state it."""
    done = part.stat().st_size if resume and part.exists() else 0
    with _blaming_network():
        response = _open(url, done)
    if response.status != HTTPStatus.PARTIAL_CONTENT:
        done = 0
    total = done + response.length if response.length else 0
    with response, part.open("ab" if done else "wb") as file:
        while block := _read(response):
            done += len(block)
            if done > max_bytes:
                raise TransferFailed(f"the server sent over {max_bytes:,} bytes")
            file.write(block)
            progress(done, total)
    if done < total:
        raise TransferFailed(f"the connection closed after {done:,} of {total:,} bytes")


def _open(url: str, start: int) -> HTTPResponse:
    try:
        return _within_deadline(Request(url, headers={"Range": f"bytes={start}-"} if start else {}))
    except HTTPError as error:
        error.close()
        if start and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return _open(url, 0)
        raise


def _within_deadline(request: Request) -> HTTPResponse:
    """A socket's timeout skips the name lookup and restarts for each address, so a thread keeps the time."""
    answer: Future[HTTPResponse] = Future()

    def ask() -> None:
        try:
            answer.set_result(urlopen(request, timeout=STALL_SECONDS))
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    return answer.result(CONNECT_SECONDS)


def _read(response: HTTPResponse) -> bytes:
    with _blaming_network():
        return response.read1(BLOCK_BYTES)


@contextmanager
def _blaming_network() -> Iterator[None]:
    try:
        yield
    except HTTPError as error:
        raise TransferFailed(f"the server answered {error.code} {error.reason}") from None
    except TimeoutError:
        raise TransferFailed("the server does not answer") from None
    except HTTPException:
        raise TransferFailed("the server's answer broke off") from None
    except OSError as error:
        cause = getattr(error, "reason", None) or error
        raise TransferFailed(getattr(cause, "strerror", None) or str(cause)) from None
