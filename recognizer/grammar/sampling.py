"""Drawing sentences from a graph: at random, or so that each word is said often enough to be learnt."""

from collections.abc import Iterator

import numpy as np

from recognizer.grammar.word_graph import WordGraph

STOP_CHANCE = 0.4  # at a node where a sentence may end or go on
NEEDY_WEIGHT = 20.0  # a word that is still to be said is this many times likelier than one that is not


def random_sentence(graph: WordGraph, rng: np.random.Generator) -> list[int]:
    return _onward(graph, 0, np.ones(len(graph.words)), rng)


def covering_sentences(graph: WordGraph, wanted: np.ndarray, rng: np.random.Generator) -> Iterator[list[int]]:
    """Sentences that say each word w at least `wanted[w]` times.

    Each grows both ways from an arc of the word that is wanted most, and prefers other wanted words.
    """
    wanted = wanted.copy()
    while wanted.max() > 0:
        weights = np.where(wanted > 0, NEEDY_WEIGHT, 1.0)[graph.words]
        arc = rng.choice(np.flatnonzero(graph.words == wanted.argmax()))
        words = [int(graph.words[arc]), *_onward(graph, graph.target[arc], weights, rng)]
        while arriving := graph.arriving[graph.source[arc]]:
            arc = _drawn(arriving, weights, rng)
            words.insert(0, int(graph.words[arc]))
        np.subtract.at(wanted, words, 1)
        yield words


def _onward(graph: WordGraph, node: int, weights: np.ndarray, rng: np.random.Generator) -> list[int]:
    words = []
    while graph.leaving[node] and not (graph.final[node] and rng.random() < STOP_CHANCE):
        arc = _drawn(graph.leaving[node], weights, rng)
        words.append(int(graph.words[arc]))
        node = graph.target[arc]
    return words


def _drawn(arcs: list[int], weights: np.ndarray, rng: np.random.Generator) -> int:
    return int(rng.choice(arcs, p=weights[arcs] / weights[arcs].sum()))
