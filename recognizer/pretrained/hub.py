"""Whisper's weights from Hugging Face. Its client is slow to import, so that is done only to download."""

import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from recognizer.pretrained.catalogue import WeightsFile

TIMEOUT_SECONDS = 8  # with no answer by then, the server counts as unreachable
LOG_SECONDS = 5  # between reports of progress, where no terminal shows them


def place(weights: WeightsFile) -> Path:
    """The file's path in Hugging Face's cache."""
    folder = "--".join(["models", *weights.repository.split("/")])
    return _cache() / folder / "snapshots" / weights.revision / weights.name


def discard(weights: WeightsFile) -> None:
    """The file is a link to a blob, which may be a link to one that repositories share. All must go."""
    path, cache = place(weights), _cache().resolve()
    with suppress(OSError):
        while path.is_symlink():
            link, path = path, path.parent.resolve() / path.readlink()
            link.unlink()
            if not path.parent.resolve().is_relative_to(cache):  # the user's own file
                return
        path.unlink()


def why_unreachable(weights: WeightsFile) -> str | None:
    """Why the file cannot be fetched, or None. It asks once, whereas a download retries for half a minute."""
    if os.environ.get("HF_HUB_OFFLINE", "").upper() in ("1", "ON", "YES", "TRUE"):
        return "HF_HUB_OFFLINE forbids downloads"
    from huggingface_hub import get_hf_file_metadata, hf_hub_url

    url = hf_hub_url(weights.repository, weights.name, revision=weights.revision, endpoint=_endpoint())
    try:
        get_hf_file_metadata(url, token=False, timeout=TIMEOUT_SECONDS)
    except Exception as error:  # the classes are those of whichever HTTP library the client's release uses
        return f"Hugging Face does not serve it ({_cause(error)})"
    return None


def download(weights: WeightsFile, on_progress: Callable[[float], None]) -> None:
    """Fetch the file to its `place`, with a progress bar. `on_progress` is called with the bytes so far.

    Raises OSError if the disk is at fault, and otherwise TransferFailed.
    """
    from huggingface_hub import hf_hub_download
    from tqdm import tqdm

    from recognizer.transfer import TransferFailed

    class Bar(tqdm):
        """Xet counts the bytes that have come, and apart from them those that are written, which lag.

        One bar shows whichever is further. Without `update_transfer`, the client would make one for each.
        """

        written = arrived = 0.0

        def __init__(self, *arguments: Any, **settings: Any) -> None:
            for unwanted in ("name", "position", "bar_format"):
                settings.pop(unwanted, None)
            settings |= {"desc": weights.network, "disable": False, "leave": False}
            super().__init__(
                *arguments, **settings | {"mininterval": 0.2 if sys.stderr.isatty() else LOG_SECONDS}
            )
            self.written = self.n

        def update(self, n: float | None = 1) -> None:
            self.written += n or 0
            self.update_transfer(0)

        def update_transfer(self, n: float) -> None:
            self.arrived += n
            super().update(min(max(self.written, self.arrived), weights.size) - self.n)
            on_progress(self.n)

        def set_transfer_postfix_str(self, *_: Any, **__: Any) -> None:
            """The bar has its own rate."""

    try:
        with warnings.catch_warnings(action="ignore"):  # the client warns of a full disk, and then raises
            hf_hub_download(
                weights.repository,
                weights.name,
                revision=weights.revision,
                cache_dir=_cache(),
                endpoint=_endpoint(),
                token=False,
                tqdm_class=Bar,  # type: ignore[arg-type]
            )
    except Exception as error:
        if (
            isinstance(error, OSError)
            and error.errno
            and not isinstance(error, ConnectionError | TimeoutError)
        ):
            raise
        raise TransferFailed(_cause(error)) from None


def _cache() -> Path:
    caches = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    home = os.environ.get("HF_HOME") or f"{caches}/huggingface"
    chosen = os.environ.get("HF_HUB_CACHE") or os.environ.get("HUGGINGFACE_HUB_CACHE") or f"{home}/hub"
    return Path(os.path.expandvars(os.path.expanduser(chosen)))  # noqa: PTH111 (`Path` raises with no home)


def _endpoint() -> str | None:
    return os.environ.get("HF_ENDPOINT", "").rstrip("/") or None


def _cause(error: Exception) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
