"""How a command ends when the system lets it down: a pipe whose reader has gone, or too little memory."""

import errno
import os
import re
from contextlib import suppress
from typing import TextIO

# What the loader and the threads say under a limit such as `ulimit -v`. They raise no MemoryError.
NO_MEMORY = re.compile(r"failed to map segment|cannot allocate memory|can't start new thread", re.IGNORECASE)


def abandon(stream: TextIO) -> None:
    """Sends all later output nowhere. Python would else fail again as it flushes the stream at exit."""
    with suppress(OSError, ValueError):  # it has no descriptor
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def lacks_memory(error: BaseException | None) -> bool:
    """Whether that caused the error. llvmlite, for one, reports it as a library that cannot be found."""
    while error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if isinstance(error, ImportError | OSError | RuntimeError) and NO_MEMORY.search(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return False
