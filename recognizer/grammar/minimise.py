"""From the templates' transducer to the smallest deterministic graph with the same sentences.

In that graph a sentence has just one path. So the N best paths are N different sentences.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from recognizer.grammar.limits import MOST_ARCS, MOST_SENTENCE_WORDS, MOST_STEPS, GrammarError, too_large
from recognizer.grammar.transducer import Transducer
from recognizer.grammar.word_graph import WordGraph


class Minimised(NamedTuple):
    graph: WordGraph  # its arcs all lead to later nodes
    clashes: dict[tuple[str, ...], tuple[int, ...]]  # for intents that share a sentence, the words of one


def minimised(templates: Transducer) -> Minimised:
    """The subset construction, depth first. There is no cycle, so equal nodes are merged on the way back."""
    nodes: dict[tuple[bool, tuple[tuple[int, int], ...]], int] = {}  # by whether it is final, and its arcs
    merged: dict[frozenset[int], int | None] = {}  # for a subset, its node; None if it leads to no end
    clashes, steps = dict[tuple[str, ...], tuple[int, ...]](), 0

    def node_of(subset: frozenset[int], said: tuple[int, ...]) -> int | None:
        nonlocal steps
        if subset in merged:
            return merged[subset]
        if len(said) > MOST_SENTENCE_WORDS:
            raise GrammarError(f"a sentence has over {MOST_SENTENCE_WORDS} words, which is the limit")
        following, intents = defaultdict[int, set[int]](set), set[str]()
        is_final = any(templates.onward(node).endings for node in subset)
        for by_word, endings in map(templates.onward, subset):
            intents.update(templates.tags[tag].get("intent", "") for end in endings for tag in end.tags)
            for word, some in by_word.items():
                following[word].update(step.node for step in some)
                steps += len(some)
        if steps > MOST_STEPS:
            raise too_large(f"its graph takes over {MOST_STEPS:,} steps to make")
        if len(intents := intents - {""}) > 1:
            clashes.setdefault(tuple(sorted(intents)), said)
        # The skip words are numbered first, and are tried last, so that the example of a clash has none.
        order = sorted(following, reverse=True)
        targets = [(word, node_of(frozenset(following[word]), (*said, word))) for word in order]
        arcs = tuple((word, target) for word, target in targets[::-1] if target is not None)
        merged[subset] = nodes.setdefault((is_final, arcs), len(nodes)) if is_final or arcs else None
        return merged[subset]

    last = node_of(frozenset([0]), ())
    assert last is not None  # the start, which is made last; every template has a sentence
    arcs = [(word, last - node, last - to) for (_, own), node in nodes.items() for word, to in own]
    if len(arcs) > MOST_ARCS:
        raise too_large(f"its graph has {len(arcs):,} arcs, and the limit is {MOST_ARCS:,}")
    words, source, target = np.transpose(arcs[::-1])
    return Minimised(WordGraph(words, source, target, np.array([final for final, _ in nodes][::-1])), clashes)
