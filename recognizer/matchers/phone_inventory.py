"""A model's phones, and the mapping from pronunciations to their tied states."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.corpus.lexicon import Pronunciation
from recognizer.hmm.tying import Forest

GAP = " "  # in a phrase's pronunciation, where its words meet; a pause may fall there
STRESSED = re.compile(r"([AEIOU][A-Z])([012])", re.IGNORECASE)  # a vowel of the CMU dictionary
MARKS = ("", "0", "1", "2")  # of stress
TREE, LEFT, RIGHT, STRESS = range(4)  # the columns of a context


def parse(symbol: str) -> tuple[str, str]:
    """A phone and its stress mark."""
    match = STRESSED.fullmatch(symbol)
    return (match[1], match[2]) if match else (symbol, "")


@dataclass(frozen=True)
class Inventory:
    """Phone 0 is the gap, also the context beyond a word's ends. Each other phone has `states` states.

    The code of a symbol is its phone * len(MARKS) + its mark.
    """

    phones: tuple[str, ...]
    states: int

    @classmethod
    def of(cls, pronunciations: Iterable[Pronunciation], states: int) -> "Inventory":
        return cls((GAP, *sorted({parse(symbol)[0] for symbol in chain(*pronunciations)})), states)

    @property
    def trees(self) -> int:
        """The number of state-tying trees: one for the pause, and one for each state of each phone."""
        return 1 + (len(self.phones) - 1) * self.states

    @cached_property
    def codes(self) -> dict[str, int]:
        return {
            phone + mark: index * len(MARKS) + number
            for index, phone in enumerate(self.phones)
            for number, mark in enumerate(MARKS)
            if parse(phone + mark) == (phone, mark)
        }

    def symbol(self, code: int) -> str:
        return self.phones[code // len(MARKS)] + MARKS[code % len(MARKS)]

    def encode(self, pronunciations: Sequence[Pronunciation]) -> Batch:
        codes = np.fromiter(map(self.codes.__getitem__, chain.from_iterable(pronunciations)), int)
        return Batch(codes, np.cumsum([0, *map(len, pronunciations)]))

    def contexts(self, pronunciations: Batch) -> Batch:
        """A row (TREE, LEFT, RIGHT, STRESS) for each state of each phone, and zeros for each gap."""
        phone, mark = np.divmod(pronunciations.frames.astype(np.int32), len(MARKS))
        left, right = np.roll(phone, 1), np.roll(phone, -1)
        left[pronunciations.bounds[:-1]] = right[pronunciations.bounds[1:] - 1] = 0
        rows = np.column_stack([1 + (phone - 1) * self.states, left, right, mark]) * (phone > 0)[:, None]
        sizes = np.where(phone > 0, self.states, 1)
        first = np.append(0, np.cumsum(sizes))
        rows = np.repeat(rows, sizes, axis=0)
        rows[:, TREE] += np.arange(len(rows)) - np.repeat(first[:-1], sizes)
        return Batch(rows, first[pronunciations.bounds])

    def spell(self, pronunciations: Batch, forest: Forest) -> Batch:
        """The tied states of each pronunciation."""
        contexts = self.contexts(pronunciations)
        return Batch(forest.states(contexts.frames), contexts.bounds)
