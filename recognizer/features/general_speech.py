"""Statistics of speech in general, which ship with the package. models/README.md has recipe and credit."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

PATH = Path(__file__).with_suffix(".npz")


class GeneralSpeech(NamedTuple):
    centre: np.ndarray  # (WIDTH,) the mean of the speech embedding's vectors
    whitening: np.ndarray  # (WIDTH, WIDTH)
    clusters: np.ndarray  # (clusters, WIDTH) cluster centres of the speech embedding's frames
    patches: np.ndarray  # (patches, hops, bands) centres of short runs of log mel spectra; see `made_up_talk`
    successors: np.ndarray  # (patches, draws) the patches that follow each, listed in proportion to how often


@cache
def general_speech() -> GeneralSpeech:
    with np.load(PATH) as stored:
        arrays = [stored[name] for name in GeneralSpeech._fields]
    return GeneralSpeech(*(a.astype(np.float32) if a.dtype.kind == "f" else a for a in arrays))
