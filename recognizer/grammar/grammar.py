"""A grammar as a model stores it: which sentences there are, and what each one means."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from recognizer.grammar.transducer import Tag, Transducer, spoken_in
from recognizer.grammar.word_graph import WordGraph
from recognizer.grammar.words import words_in

Slots = dict[str, Any]
NUMBER = re.compile(r"((?:(?<!\w)-)?(?<![\w.,])[0-9]+(?:[.,][0-9]+)?(?!\w))")
MOST_SPELLINGS = 256  # of one text, that are tried


class Sentence(NamedTuple):
    text: str  # as the templates write it, with numbers in digits
    spoken: str  # with numbers in words
    intent: str
    slots: Slots

    @classmethod
    def of(cls, tags: Sequence[Tag]) -> "Sentence":
        text = "".join(tag.get("text", "") for tag in tags)
        spoken = "".join(map(spoken_in, tags))
        slots = {name: value for tag in tags for name, value in tag.get("slots", {}).items()}
        [last] = (tag for tag in tags if "intent" in tag)
        fixed = {name: value for name, value in last["fixed"].items() if name not in slots}
        return cls(" ".join(text.split()), " ".join(spoken.split()), last["intent"], slots | fixed)

    @property
    def meaning(self) -> str:
        return meaning_of(self.intent, self.slots)

    def means(self, intent: str | None, slots: Slots) -> bool:
        return (self.intent, self.slots) == (intent, slots)


def meaning_of(intent: str, slots: Slots) -> str:
    """One line, which is the same for all the wordings of a command. The number 5.0 is the same as 5."""
    whole = {name: int(value) for name, value in slots.items() if isinstance(value, float) and value % 1 == 0}
    return f"{intent} {json.dumps(slots | whole, ensure_ascii=False, sort_keys=True)}"


@dataclass(frozen=True)
class Grammar:
    """`graph` is the minimal deterministic form of `templates`, and is the one that is searched."""

    words: tuple[str, ...]
    graph: WordGraph
    templates: Transducer

    def check(self) -> None:
        if not 0 <= self.graph.words.min() <= self.graph.words.max() < len(self.words):
            raise ValueError("its grammar has words that it lacks")
        if (self.graph.target <= self.graph.source).any():
            raise ValueError("its grammar has a cycle")

    @cached_property
    def intents(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(tag["intent"] for tag in self.templates.tags if "intent" in tag))

    @cached_property
    def slot_names(self) -> tuple[str, ...]:
        tags = self.templates.tags
        return tuple(
            sorted({name for tag in tags for name in (*tag.get("slots", ()), *tag.get("fixed", ()))})
        )

    def sentence(self, words: Sequence[int]) -> Sentence:
        """What a path through `graph` means. If several templates match it, the first counts."""
        for tags in self.templates.outputs(words):
            return Sentence.of(tags)
        raise ValueError("its graph has a sentence that its templates lack")

    def parsed(self, text: str) -> Sentence | None:
        """What a written text means, if it is a sentence of the grammar."""
        found = [Sentence.of(tags) for way in self.spellings(text) for tags in self.templates.outputs(way)]
        return min(found, key=lambda one: words_in(one.text) != words_in(text), default=None)

    def spellings(self, text: str) -> Iterator[tuple[int, ...]]:
        """Each way to say a text in the vocabulary's words. A number in digits may have several names."""
        ways: list[tuple[int, ...]] = [()]
        for word in (part for piece in NUMBER.split(text) for part in self._parts(piece)):
            ways = [(*way, *name) for way in ways for name in self._names.get(word, ())][:MOST_SPELLINGS]
        return filter(None, ways)

    def _parts(self, piece: str) -> list[str]:
        """A number stays whole, with its sign. It may have a decimal comma, or a zero before it."""
        if not NUMBER.fullmatch(piece):
            return words_in(piece)
        return [piece if piece in self._names else f"{float(piece.replace(',', '.')):.12g}"]

    @cached_property
    def _names(self) -> dict[str, list[tuple[int, ...]]]:
        places = {word: place for place, word in enumerate(self.words)}
        names: dict[str, list[tuple[int, ...]]] = {word: [(place,)] for word, place in places.items()}
        for tag in (tag for tag in self.templates.tags if "spoken" in tag):
            parts = tuple(places.get(word, -1) for word in tag["words"])
            for written in {tag["text"].strip(), tag["spoken"].strip().lower()}:
                if -1 not in parts and parts not in names.setdefault(written, []):
                    names[written].append(parts)
        return names
