"""Audio of any length, chunk by chunk: a file or standard input."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from recognizer.audio import raw
from recognizer.audio.channels import to_mono
from recognizer.audio.formats import blaming, name_of, open_file, open_recording
from recognizer.audio.recording import check_layout
from recognizer.progress import Warn

RAW_RATE = 16_000
CHUNK_SECONDS = 0.04

Stream = tuple[int, Iterator[np.ndarray]]


@contextmanager
def open_stream(
    source: str,
    raw_rate: int | None = None,
    channel: int | None = None,
    *,
    note: Warn = lambda message: None,
    warn: Warn = lambda message: None,
) -> Iterator[Stream]:
    """The rate and the float32 mono chunks of a file, or of standard input for "-".

    Input with no header is signed 16-bit little-endian mono PCM at `raw_rate`. For a pipe that is 16 kHz
    by default; a file is only taken as raw when the rate is given.
    """
    name = name_of(source)
    with ExitStack() as stack:
        with blaming(name):
            file, seekable = open_file(source, stack)
            if raw_rate is not None:
                check_layout(raw_rate)
            recording = open_recording(
                file, seekable, stack, raw_rate=raw_rate or (None if seekable else RAW_RATE)
            )

        def warn_with_name(message: str) -> None:
            warn(f"{name}: {message}")

        rate = recording.rate
        chunks = to_mono(recording.blocks, rate, round(CHUNK_SECONDS * rate), channel, warn_with_name)
        if recording.is_raw:
            if raw_rate is None:
                note(f"Taking {name}, which has no header, for {raw.FORMAT} at {rate} Hz (see --rate).")
            chunks = raw.watched(chunks, rate, warn_with_name)
        yield rate, _blamed(chunks, name)


def _blamed(chunks: Iterator[np.ndarray], name: str) -> Iterator[np.ndarray]:
    with blaming(name):
        yield from chunks
