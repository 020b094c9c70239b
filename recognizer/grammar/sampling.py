"""Drawing sentences from a graph: at random, or so that each word is said often enough to be learnt."""

import hashlib
from collections.abc import Iterator, Sequence

import numpy as np

from recognizer.grammar.word_graph import WordGraph

STOP_CHANCE = 0.4  # at a node where a sentence may end or go on


def random_sentence(graph: WordGraph, rng: np.random.Generator) -> list[int]:
    words, node = [], 0
    while (arcs := graph.leaving[node]) and not (graph.final[node] and rng.random() < STOP_CHANCE):
        arc = rng.choice(arcs, p=np.full(len(arcs), 1 / len(arcs)))
        words.append(int(graph.words[arc]))
        node = graph.target[arc]
    return words


def covering_sentences(
    graph: WordGraph, names: Sequence[str], wanted: np.ndarray, seed: int
) -> Iterator[list[int]]:
    """Sentences that say each word w, whose text is `names[w]`, at least `wanted[w]` times.

    The rarest word gets random sentences that hold it until it has enough, then the next, and so on. Each
    choice is a hash of the words' texts (rendezvous hashing), and not the next number of a generator. So a
    grammar with one more name gets nearly the same sentences, whose takes and frames are cached.
    """
    wanted, sampler, frequencies = wanted.copy(), _Sampler(graph, names), _frequencies(graph, len(names))
    for word in sorted(range(len(names)), key=lambda word: (frequencies[word], _hashed(seed, names[word]))):
        for number in range(wanted[word]):
            if wanted[word] <= 0:
                break
            words = sampler.sentence_with(word, f"{seed} {number} {names[word]}")
            np.subtract.at(wanted, words, 1)
            yield words


def _frequencies(graph: WordGraph, words: int) -> np.ndarray:
    """How often each word comes in a `random_sentence`."""
    reached, found = np.zeros(len(graph.final)), np.zeros(words)
    reached[0] = 1
    for node, arcs in enumerate(map(list, graph.leaving)):
        chance = reached[node] * (1 - STOP_CHANCE * graph.final[node]) / max(len(arcs), 1)
        np.add.at(reached, graph.target[arcs], chance)
        np.add.at(found, graph.words[arcs], chance)
    return found.astype(np.float32)  # so that the names of a list tie exactly, and their hashes order them


class _Sampler:
    """For a deterministic graph whose arcs all lead to later nodes."""

    def __init__(self, graph: WordGraph, names: Sequence[str]) -> None:
        self._graph, self._leaving = graph, [np.array(arcs, int) for arcs in graph.leaving]
        self._hashes = np.array(list(map(_hashed, names)), np.uint64)[graph.words]
        self._may_follow = np.zeros((len(graph.final), len(names)), bool)  # each word, after each node
        for node, arcs in reversed(list(enumerate(self._leaving))):
            self._may_follow[node] = self._may_follow[list(set(graph.target[arcs].tolist()))].any(axis=0)
            self._may_follow[node, graph.words[arcs]] = True

    def sentence_with(self, word: int, key: str) -> list[int]:
        graph, words, node = self._graph, list[int](), 0
        while True:
            arcs, draw = self._leaving[node], _hashed(key, len(words))
            if word not in words:
                arcs = arcs[(graph.words[arcs] == word) | self._may_follow[graph.target[arcs], word]]
            elif not len(arcs) or (graph.final[node] and _hashed(draw) < STOP_CHANCE * 2**64):
                return words
            arc = arcs[(self._hashes[arcs] * np.uint64(draw | 1)).argmin()]  # multiply-shift hashing
            words.append(int(graph.words[arc]))
            node = graph.target[arc]


def _hashed(*key: object) -> int:
    """64 bits that seem random, and depend only on the key."""
    return int.from_bytes(hashlib.blake2b(ascii(key).encode(), digest_size=8).digest())
