"""What a token competes with in discriminative training: a few words, each by its best path."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.compute.jit import Kernel
from recognizer.compute.parallel import Sums
from recognizer.compute.pool import Pool, Shard
from recognizer.hmm import trellis
from recognizer.hmm.graph import Arrays, Competitors, Network
from recognizer.hmm.model import Hmm
from recognizer.hmm.trellis import best_ending, write_alpha, write_path

RIVALS = 9  # competing words that a word's tokens are scored against, however large the vocabulary
RANKING_TOKENS = 3  # tokens of each shard that are scored against every word, to choose the competitors
PATHS = 5  # best paths kept for a token, counting that of its own word
SCORES_AT_ONCE = 1 << 20  # frames times states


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
        batch, states, transitions = batch.stretched(rivals.shortest_path), [], []
        for block in batch.blocks(max(SCORES_AT_ONCE // len(used), 1)):
            count, delta = min(PATHS, len(networks)), trellis.room_for(graph, block.bounds)
            found = np.empty((len(block.frames), count), np.int32), np.full((len(block), count), np.nan)
            room = delta, np.empty(len(networks), int), np.empty(len(networks)), np.empty(len(delta), int)
            scores = hmm.emission.score(block, used)
            rows = _write_paths(graph.arrays, rivals.first, scores, block.bounds, beam, room, found)
            states.append(found[0][:rows])
            transitions.append(found[1])
        tokens = np.flatnonzero(~np.isnan((rest := np.concatenate(transitions))[:, 0]))
        return cls(tokens, rivals.shortest_path, used, np.concatenate(states), rest[tokens])


@Kernel
def _write_paths(
    graph: Arrays,
    first: np.ndarray,
    scores: np.ndarray,
    bounds: np.ndarray,
    beam: float,
    room: Arrays,
    found: Arrays,
) -> int:
    """Write the `states` and `transitions` of the tokens in doubt, and return how many frames those have."""
    delta, ends, totals, path = room
    states, transitions = found
    density, _, _, _, _, final = graph
    rows = 0
    for token in range(len(bounds) - 1):
        own = scores[bounds[token] : bounds[token + 1]]
        write_alpha(graph, own, True, delta)
        for word in range(len(ends)):
            ends[word] = end = best_ending(delta[len(own) - 1], final, first[word], first[word + 1])
            totals[word] = delta[len(own) - 1, end] + final[end]
        if len(ends) == 1 or not totals[0] - totals[_best_rival(totals)] < beam:
            continue
        for rank in range(states.shape[1]):
            word = _best_rival(totals) if rank else 0
            write_path(graph, delta, ends[word], path[: len(own)])
            transitions[token, rank], totals[word] = totals[word], -np.inf
            for t in range(len(own)):
                states[rows + t, rank] = state = density[path[t]]
                transitions[token, rank] -= own[t, state]
        rows += len(own)
    return rows


def _best_rival(totals: np.ndarray) -> int:
    best = 1
    for word in range(2, len(totals)):
        if totals[word] > totals[best]:
            best = word
    return best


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
