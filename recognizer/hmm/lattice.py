"""What a token competes with in discriminative training: a few words, each by its best path."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.compute.parallel import Sums
from recognizer.compute.pool import Pool, Shard
from recognizer.hmm import trellis
from recognizer.hmm.graph import Competitors, Network
from recognizer.hmm.model import Hmm

RIVALS = 9  # competing words that a word's tokens are scored against, however large the vocabulary
RANKING_TOKENS = 3  # tokens of each shard that are scored against every word, to choose the competitors
PATHS = 5  # best paths kept for a token, counting that of its own word
BLOCK = 1250  # frames scored at once


class Lattice(NamedTuple):
    """It has only the tokens that are in some doubt. The first path of each is that of its own word."""

    tokens: np.ndarray  # their places in the batch
    shortest: int  # shorter tokens were stretched to this many frames
    used: np.ndarray  # the emission states of all the words that competed
    states: np.ndarray  # (frames, paths) the state of each frame, as a place in `used`
    transitions: np.ndarray  # (tokens, paths) the part of each log-likelihood that the densities do not give

    @classmethod
    def of(cls, batch: Batch, hmm: Hmm, networks: Sequence[Network], beam: float) -> "Lattice":
        """A token is left out if its own word, the first of `networks`, leads by `beam` nats."""
        rivals = Competitors.of(hmm.parts, networks)
        used, graph = rivals.graph.compact()
        batch, states, transitions, doubtful = batch.stretched(rivals.shortest_path), [], [], []
        for block in batch.blocks(BLOCK):
            scores = hmm.emission.score(block, used)
            delta = trellis.forward(graph, scores, block.bounds, viterbi=True)
            endings = delta[block.bounds[1:] - 1] + graph.final
            last = rivals.best_states(endings)
            totals = np.take_along_axis(endings, last, axis=1)
            kept = np.c_[np.zeros(len(block), int), 1 + np.argsort(-totals[:, 1:])][:, :PATHS]
            ends = np.take_along_axis(last, kept, axis=1).T.copy()
            paths = graph.density[[trellis.backtrack(graph, delta, block.bounds, end) for end in ends]].T
            emitted = block.sums(np.take_along_axis(scores, paths, axis=1).astype(float))
            doubtful.append(close := totals[:, 0] - totals[:, 1:].max(axis=1, initial=-np.inf) < beam)
            states.append(paths[block.spread(close)].astype(np.int32, order="C"))
            transitions.append((np.take_along_axis(totals, kept, axis=1) - emitted)[close])
        tokens = np.flatnonzero(np.concatenate(doubtful))
        return cls(tokens, rivals.shortest_path, used, np.concatenate(states), np.concatenate(transitions))


def nearest_words(pool: Pool, hmm: Hmm, networks: Sequence[Network]) -> list[list[int]]:
    """For each label, itself and then the RIVALS that fit its tokens best."""
    labels = range(len(networks))
    fits = pool.sum(_fits, hmm, Competitors.of(hmm.parts, networks)) if len(labels) > 1 + RIVALS else Sums()
    orders = (np.argsort(-fits[label]).tolist() if label in fits else labels for label in labels)
    return [[label, *[r for r in order if r != label][:RIVALS]] for label, order in enumerate(orders)]


def _fits(shard: Shard, hmm: Hmm, rivals: Competitors) -> Sums:
    """The reciprocal rank of each word, summed over a few tokens."""
    chosen = np.unique(np.linspace(0, len(shard.batch) - 1, RANKING_TOKENS).astype(int))
    batch = shard.batch.take(chosen).stretched(rivals.shortest_path)
    delta = trellis.forward(rivals.graph, hmm.emission.score(batch), batch.bounds, viterbi=True)
    ranks = np.argsort(-rivals.totals(delta[batch.bounds[1:] - 1], viterbi=True)).argsort()
    return Sums({shard.label: (1 / (1 + ranks)).sum(axis=0)})
