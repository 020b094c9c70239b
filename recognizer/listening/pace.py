"""Keeping up with a live stream on a machine that is too slow for it.

The lag grows by the time spent on processing, and falls by the length of the sound processed. Past a second
of lag, the weakest proposals are dropped, and more as it grows. If it still grows, sound is skipped. A source
that never keeps us waiting, such as a file, is not live, so its words do not depend on the machine.
"""

from collections.abc import Iterable, Iterator
from time import monotonic

import numpy as np

from recognizer.progress import Warn

ALLOWED_LAG_SECONDS = 1.0  # with more lag, the weakest proposals are dropped
SKIP_LAG_SECONDS = 4.0  # with more lag, sound is skipped
SCREEN_RISE_PER_SECOND = 4.0  # log-odds added to the screen's threshold for each second of excess lag
GRACE_SECONDS = 3.0  # this much lag is forgiven once, since the first word also loads the network
LIVE_SECONDS = 0.5  # a source counts as live once we have had to wait for this much of its sound


class Pace:
    def __init__(self, rate: int, live: bool, warn: Warn) -> None:
        self._rate, self._live, self._warn = rate, live, warn
        self._lag, self._grace, self._warned = 0.0, GRACE_SECONDS, False

    def timed(self, chunks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Pass the source's chunks through, timing the wait for each to learn whether it is live."""
        awaited, asked = 0.0, monotonic()
        for chunk in chunks:
            if monotonic() - asked > len(chunk) / self._rate / 2:
                awaited += len(chunk) / self._rate
                self._live |= awaited >= LIVE_SECONDS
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
