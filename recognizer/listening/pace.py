"""Keeping up with a live stream on a machine that is too slow for it.

The lag grows by the time spent on processing, and falls by the length of the sound processed. Past a second
of lag, the weakest proposals are dropped, and more as it grows. If it still grows, sound is skipped.

The caller says whether a source is live, if it knows. Otherwise a source is live if it keeps us waiting again
and again, and has never run far ahead of the clock. A file does neither, even on a disk that stalls.
"""

from collections.abc import Iterable, Iterator
from time import monotonic

import numpy as np

from recognizer.progress import Warn

ALLOWED_LAG_SECONDS = 1.0  # with more lag, the weakest proposals are dropped
SKIP_LAG_SECONDS = 4.0  # with more lag, sound is skipped
SCREEN_RISE_PER_SECOND = 4.0  # log-odds added to the screen's threshold for each second of excess lag
GRACE_SECONDS = 3.0  # this much lag is forgiven once, since the first word also loads the network
LIVE_SECONDS, LIVE_WAITS = 0.5, 3  # of its sound that we must have had to wait for, and in how many reads
FAST_CLOCK = 1.01  # no device's clock runs so much faster than ours
MOST_AHEAD_SECONDS = 10.0  # the most sound that a live source may have buffered before we began to read


class Pace:
    def __init__(self, rate: int, live: bool | None, warn: Warn) -> None:
        self._rate, self._live, self._is_known, self._warn = rate, bool(live), live is not None, warn
        self._lag, self._grace, self._warned = 0.0, GRACE_SECONDS, False

    def timed(self, chunks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Pass the source's chunks through, timing the wait for each to learn whether it is live."""
        began = asked = monotonic()
        given, awaited, waits = 0.0, 0.0, 0
        for chunk in chunks:
            seconds, now = len(chunk) / self._rate, monotonic()
            if now - asked > seconds / 2:
                awaited, waits = awaited + seconds, waits + 1
            if not self._is_known:
                self._is_known = (given := given + seconds) > FAST_CLOCK * (now - began) + MOST_AHEAD_SECONDS
                self._live = not self._is_known and awaited >= LIVE_SECONDS and waits >= LIVE_WAITS
            yield chunk
            asked = monotonic()

    def record(self, busy_seconds: float, sound_seconds: float) -> None:
        """Update the lag after `busy_seconds` were spent on `sound_seconds` of the stream."""
        forgiven = min(self._grace, max(busy_seconds - sound_seconds, 0))
        self._grace -= forgiven
        self._lag = max(self._lag + busy_seconds - forgiven - sound_seconds, 0) * self._live
        if self._lag > ALLOWED_LAG_SECONDS and not self._warned:
            self._warned = True
            self._warn(
                "this machine is too slow for the stream, so some words may be missed. A smaller network "
                "(train --network whisper-tiny), or listening without --anywhere, takes less time"
            )

    @property
    def screen_threshold(self) -> float:
        """The log-odds that a proposal needs under its screen to be decoded; 0 while we keep up."""
        return SCREEN_RISE_PER_SECOND * max(self._lag - ALLOWED_LAG_SECONDS, 0)

    @property
    def must_skip(self) -> bool:
        return self._lag > SKIP_LAG_SECONDS
