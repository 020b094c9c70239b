"""The classic front end that each family gets, with the user's settings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from recognizer.corpus.clip import Clip
from recognizer.errors import RecognizerError
from recognizer.features.front_end import FrontEnd
from recognizer.features.lpc import Autocorrelation, Lpcc
from recognizer.features.mfcc import Mfcc
from recognizer.training.checks.takes import LONGEST_MEMO_SECONDS
from recognizer.training.job import Job

CEPSTRA = {"mfcc": Mfcc, "lpcc": Lpcc}  # by `--features`
RATE_SAMPLE_CLIPS = 40  # read to choose the model's sample rate
FINE_FLOOR_DB, FINE_LOW_HZ = 70.0, 100.0
AR_MORE_POLES, AR_MEAN_SHARE = 8, 0.4  # chosen on held-out clips; see `Autocorrelation`


def cepstra(job: Job) -> FrontEnd:
    return CEPSTRA[job.options.features](**_settings(job))


def fine_cepstra(job: Job) -> FrontEnd:
    """These keep quieter and lower sounds, for phone models.

    In a large vocabulary, many words differ only in weak fricatives, releases and voicing.
    """
    return CEPSTRA[job.options.features](**_settings(job), floor_db=FINE_FLOOR_DB, low_hz=FINE_LOW_HZ)


def autocorrelations(job: Job) -> FrontEnd:
    return Autocorrelation(
        **_settings(job), more_poles=AR_MORE_POLES, equalised=True, mean_share=AR_MEAN_SHARE
    )


def _settings(job: Job) -> dict[str, Any]:
    options = job.options
    return {
        "rate": options.rate or _common_rate(job.clips),
        "window_ms": float(options.window_ms),
        "hop_ms": float(options.hop_ms),
        "pre_emphasis": float(options.pre_emphasis),
        "cepstra": int(options.cepstra),
        "deltas": int(options.deltas),
    }


def _common_rate(clips: Sequence[Clip]) -> int:
    """16 kHz if nearly all clips have it; else the upper band would tell recordings apart, not words."""
    rates = []
    for index in np.unique(np.linspace(0, len(clips) - 1, min(len(clips), RATE_SAMPLE_CLIPS)).astype(int)):
        try:
            rates.append(clips[index].load(LONGEST_MEMO_SECONDS).rate)
        except RecognizerError:
            continue  # reported when its features are made
    return 16_000 if rates and np.quantile(rates, 0.1) >= 16_000 else 8000
