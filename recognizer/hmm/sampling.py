"""Drawing sequences from a model, and the distance between models that rests on it."""

from collections.abc import Sequence

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.hmm import trellis
from recognizer.hmm.graph import Competitors, Network
from recognizer.hmm.model import Hmm


def sample(hmm: Hmm, network: Network, count: int, rng: np.random.Generator) -> tuple[Batch, np.ndarray]:
    """`count` sequences, and the emission state of each frame."""
    graph = hmm.graph(network)
    end = len(graph.density)
    moves = np.pad(graph.matrix, (0, 1))  # the last row starts a sequence and the last column ends it
    moves[end, :end], moves[:end, end] = np.exp(graph.initial), np.exp(graph.final)
    thresholds = moves.cumsum(axis=1)
    sequences, path = [], []
    for _ in range(count):
        state, frames = end, list[np.ndarray]()
        while (state := int(np.searchsorted(thresholds[state], rng.random() * thresholds[state, -1]))) != end:
            path.append(graph.density[state])
            frames.append(hmm.emission.draw(path[-1], frames, rng))
        sequences.append(np.array(frames))
    return Batch.of(sequences), np.array(path)


def distances(hmm: Hmm, networks: Sequence[Network], count: int, rng: np.random.Generator) -> np.ndarray:
    """The symmetrised distance between each pair of networks, in nats per frame (Rabiner 1989, eqs. 88-89).

    D(a, b) is how much less likely b's own sequences are under a than under b.
    """
    rivals = Competitors.of(hmm.parts, networks)
    one_way = np.zeros((len(networks), len(networks)))
    for index, network in enumerate(networks):
        batch = sample(hmm, network, count, rng)[0].stretched(rivals.shortest_path)
        alpha = trellis.forward(rivals.graph, hmm.emission.score(batch), batch.bounds)
        totals = rivals.totals(alpha[batch.bounds[1:] - 1], viterbi=False).sum(axis=0)
        one_way[index] = (totals[index] - totals) / len(batch.frames)
    return (one_way + one_way.T) / 2
