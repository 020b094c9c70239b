"""Writing a file so that it is either complete or untouched."""

import os
from pathlib import Path

from recognizer.errors import RecognizerError


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace `path` by `content`. Ctrl-C or a full disk leaves the earlier file as it was."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{os.urandom(6).hex()}.part"
    try:
        # A device or a pipe must not be renamed over, and the pipe behind /dev/stdout has no real path.
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(content)
            return
        try:
            with scratch.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise RecognizerError(f"{path}: cannot be written: {error.strerror}") from None
