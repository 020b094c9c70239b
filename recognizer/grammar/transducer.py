"""The templates as one finite-state transducer, which reads words and writes tags.

A tag is a dictionary with some of these keys:
- "text": a piece of the written sentence;
- "spoken" and "words": for a number, its name, and the words of that name;
- "slots": values that the sentence gives;
- "intent" and "fixed": the intent, and the values of the slots that the sentence leaves open.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from recognizer.grammar.word_graph import WordGraph

Tag = dict[str, Any]
NO_TAG = ~0  # the label of an arc that reads and writes nothing


def spoken_in(tag: Tag) -> str:
    return tag.get("spoken") or tag.get("text", "")


class Step(NamedTuple):
    tags: tuple[int, ...]  # that are written on the way
    node: int


class Onward(NamedTuple):
    """Where a node leads with one more word, or with none. The steps are in the order of the templates."""

    by_word: dict[int, list[Step]]
    endings: list[Step]


@dataclass(frozen=True)
class Transducer:
    """An arc whose word w is under 0 reads nothing, and writes `tags[~w]`. The first tag is empty."""

    arcs: WordGraph
    tags: tuple[Tag, ...]

    def check(self) -> None:
        if ~self.arcs.words.min() >= len(self.tags) or (self.arcs.target <= self.arcs.source).any():
            raise ValueError("its templates have a cycle, or a tag that they lack")

    def outputs(self, words: Sequence[int]) -> Iterator[list[Tag]]:
        """The tags along each path that reads these words. Of the paths that meet, only the first goes on."""
        paths: dict[int, tuple[int, ...]] = {0: ()}
        for word in words:
            earlier, paths = paths, {}
            for node, written in earlier.items():
                for step in self.onward(node).by_word.get(word, ()):
                    paths.setdefault(step.node, written + step.tags)
        for node, written in paths.items():
            for step in self.onward(node).endings:
                yield [self.tags[tag] for tag in written + step.tags]

    def onward(self, node: int) -> Onward:
        if node not in self._onward:
            self._onward[node] = self._closure(node)
        return self._onward[node]

    def _closure(self, start: int) -> Onward:
        """Depth first, through the arcs that read nothing."""
        found, seen, stack = Onward({}, []), set[int](), [(NO_TAG, Step((), start))]
        labels, targets = self._lists
        while stack:
            word, step = stack.pop()
            if word >= 0:
                found.by_word.setdefault(word, []).append(step)
            elif step.node not in seen:
                seen.add(step.node)
                if self.arcs.final[step.node]:
                    found.endings.append(step)
                for arc in reversed(self.arcs.leaving[step.node]):
                    written = (*step.tags, ~labels[arc]) if labels[arc] < NO_TAG else step.tags
                    stack.append((labels[arc], Step(written, targets[arc])))
        return found

    @cached_property
    def _lists(self) -> tuple[list[int], list[int]]:
        return self.arcs.words.tolist(), self.arcs.target.tolist()

    @cached_property
    def _onward(self) -> dict[int, Onward]:
        return {}
