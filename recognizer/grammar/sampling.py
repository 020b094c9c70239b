"""Drawing sentences from a graph: at random, or so that each word is said often enough to be learnt."""

import hashlib
from collections.abc import Iterator, Sequence

import numpy as np

from recognizer.grammar.word_graph import WordGraph

STOP_CHANCE = 0.4  # at a node where a sentence may end or go on
DRAWS = 2  # the shortest is taken, since the words that make a sentence long are mostly common ones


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

    In each round, every word that has fallen behind gets a random sentence that holds it. Each choice is a
    hash of the words' texts (rendezvous hashing), and not the next number of a generator. So a grammar with
    one more name gets nearly the same sentences, whose takes and frames are cached.
    """
    wanted, onward = wanted.copy(), _onward_words(graph)
    order = sorted(range(len(names)), key=lambda word: _uniform(seed, names[word]))
    for left in range(wanted.max(initial=0), 0, -1):
        for word in order:
            if wanted[word] >= left:
                keys = (f"{seed} {left} {draw} {names[word]}" for draw in range(DRAWS))
                words = min((_sentence_with(word, graph, names, onward, key) for key in keys), key=len)
                np.subtract.at(wanted, words, 1)
                yield words


def _sentence_with(
    word: int, graph: WordGraph, names: Sequence[str], onward: Sequence[set[int]], key: str
) -> list[int]:
    words, node = list[int](), 0
    while True:
        ways = {int(graph.words[arc]): graph.target[arc] for arc in graph.leaving[node]}
        if word not in words:
            ways = {
                next_word: to for next_word, to in ways.items() if next_word == word or word in onward[to]
            }
        elif not ways or (graph.final[node] and _uniform(key, len(words)) < STOP_CHANCE):
            return words
        words.append(min(ways, key=lambda next_word: _uniform(key, len(words), names[next_word])))
        node = ways[words[-1]]


def _onward_words(graph: WordGraph) -> list[set[int]]:
    """The words that may still come after each node. All arcs lead to later nodes."""
    onward = [set[int]() for _ in graph.final]
    for node, arcs in reversed(list(enumerate(graph.leaving))):
        onward[node].update(
            graph.words[arcs].tolist(), *(onward[to] for to in set(graph.target[arcs].tolist()))
        )
    return onward


def _uniform(*key: object) -> float:
    """A number between 0 and 1 that seems random, and depends only on the key."""
    return int.from_bytes(hashlib.blake2b(ascii(key).encode(), digest_size=6).digest()) / 2**48
