"""Deleted interpolation (Rabiner 1989, eq. 112): blend a detailed model with a tied one."""

from collections.abc import Sequence
from dataclasses import replace

from recognizer.compute.pool import Pool
from recognizer.hmm.em import e_step
from recognizer.hmm.graph import Network
from recognizer.hmm.model import Hmm

UNINFORMED = 0.5  # the detailed model's weight where no fold can be tested


def interpolate(folds: Sequence[Pool], hmm: Hmm, networks: Sequence[Network]) -> tuple[Hmm, float]:
    """The blended model, and the weight of its detailed part.

    The weight is the one under which each fold is likeliest when the model is estimated from the others.
    """
    from scipy.optimize import minimize_scalar

    emission = hmm.emission
    parts = [hmm.emission_statistics(fold.sum(e_step, hmm, networks)) for fold in folds]
    total = sum(parts[1:], parts[0])
    # A state that lives in one fold alone has nothing to be tested on.
    rests = [sum((other for other in parts if other is not part), 0 * part) for part in parts]
    trials = [
        (rest, (part.T * rest.reshape(len(rest), -1).any(axis=1)).T)
        for rest, part in zip(rests, parts, strict=True)
    ]

    def loss(own: float) -> float:
        return -sum(emission.interpolated(rest, own).expected_likelihood(held) for rest, held in trials)

    own = UNINFORMED
    if any(held.any() for _, held in trials):
        own = float(minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 0.02}).x)
    return replace(hmm, emission=emission.interpolated(total, own)), own
