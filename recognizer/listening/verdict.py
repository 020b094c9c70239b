"""Weighing what is known of a stretch that the spotter proposed.

The weights are those of a logistic regression, of words laid over and into talk against that talk alone.
No recipe refits them.
"""

import math

from recognizer.listening.judge import SILENCE
from recognizer.listening.surroundings import Surroundings

SUREST, BEST_SUPPORT = 8.0, 12.0  # no opinion counts for more
LEAST_PAUSE = 4.0  # dB


def verdict(
    fit: float,
    milliseconds: float,
    around: Surroundings | None,
    *,
    clip: float = SUREST,
    support: float = BEST_SUPPORT,
) -> float:
    """The log-odds by which a word passes the model's threshold. With no `around`, it may lie anywhere.

    `fit` is the spotter's, `clip` the log-odds by which the cut-out passes, `support` the second stream's.
    """
    clip, support, length = min(clip, SUREST), min(support, BEST_SUPPORT), math.log(milliseconds / 400)
    if around is None:
        return min(clip, 0.41 * clip + 0.25 * fit + 0.26 * support + 3.3 * length - 1.6)
    standing = 0.26 * min(around.pause, 14) + 0.7 * min(max(around.over_talk, -10), 8)
    weighed = 0.13 * clip + 0.29 * fit + 0.24 * support + 3.0 * length + standing - 6.35
    return min(clip, around.pause - LEAST_PAUSE, max(weighed, around.silence - SILENCE))
