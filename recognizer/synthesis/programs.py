"""Running a synthesiser."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

from recognizer.errors import RecognizerError


def identity(path: str | None) -> object:
    """What tells one build of a program or library from another, for the key of a cache."""
    return path and (path, (status := Path(path).stat()).st_size, status.st_mtime_ns)


def run(name: str, command: Sequence[str], stdin: bytes = b"", folder: str | None = None) -> bytes:
    """The program's standard output. `name` stands for it in messages."""
    try:
        done = subprocess.run(command, input=stdin, capture_output=True, cwd=folder, check=False)
    except OSError as error:
        raise RecognizerError(f"{name} cannot be started: {error.strerror}") from None
    if done.returncode:
        complaints = done.stderr.decode(errors="replace").strip().splitlines()
        cause = complaints[-1] if complaints else f"it ended with the status {done.returncode}"
        raise RecognizerError(f"{name} failed: {cause}")
    return done.stdout
