"""Histograms of the share of a word that each of its states takes up (Rabiner and Juang 1986, Fig. 9)."""

from collections.abc import Sequence

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.compute.parallel import Sums
from recognizer.compute.pool import Pool, Shard
from recognizer.hmm.em import alignments, by_unit
from recognizer.hmm.graph import Network
from recognizer.hmm.model import Hmm

BINS = 25
PSEUDO_COUNT = 0.3


def bins(batch: Batch, path: np.ndarray, states: np.ndarray) -> np.ndarray:
    """The bin of each of a word's states in each sequence, shape (sequences, states).

    Bins are even in the square root of the share, since most states take up little of a word.
    """
    durations = batch.sums((path[:, None] == states).astype(int))
    shares = durations / durations.sum(axis=1, keepdims=True).clip(1)
    return np.minimum(np.sqrt(shares) * BINS, BINS - 1).astype(int)


def estimate(pool: Pool, hmm: Hmm, networks: Sequence[Network]) -> np.ndarray:
    """P_j(bin), shape (states, BINS), where label w is unit w + 1."""
    counts = hmm.emission_statistics(pool.sum(_counts, hmm, networks))
    padded = np.pad(counts, ((0, 0), (1, 1)), mode="edge")
    smooth = (padded[:, :-2] + 2 * counts + padded[:, 2:]) / 4 + PSEUDO_COUNT
    return smooth / smooth.sum(axis=1, keepdims=True)


def _counts(shard: Shard, hmm: Hmm, networks: Sequence[Network]) -> Sums:
    states = hmm.states(shard.label + 1)
    counts = np.zeros((len(states), BINS))
    for block, path in alignments(shard, hmm, networks[shard.label]):
        np.add.at(counts, (np.arange(len(states)), bins(block, path, states)), 1)
    return by_unit(hmm, states, counts)
