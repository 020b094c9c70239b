"""Compiling templates, as hassil parses them, into a `Grammar`.

A template joins texts, not words: "light[s]" and "l'{area}" each make one word of several pieces. So the
compiler carries a frontier: the nodes that it has reached, each with the part of a word that is still open.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import combinations, islice
from typing import Any, NamedTuple

import hassil
import numpy as np
from hassil.parser import ParseError

from recognizer.grammar.grammar import Grammar
from recognizer.grammar.limits import MOST_STEPS, MOST_WORDS, GrammarError, placed_at, too_large
from recognizer.grammar.minimise import minimised
from recognizer.grammar.numbers import names_of
from recognizer.grammar.sentence_file import hint
from recognizer.grammar.transducer import NO_TAG, Tag, Transducer
from recognizer.grammar.word_graph import WordGraph
from recognizer.grammar.words import cut, is_word, words_in
from recognizer.progress import Warn

MOST_NUMBERS = 10_001  # in a range
SKIPS_BEFORE, SKIPS_AFTER = 2, 1  # skip words that may come on each side of a sentence: "could you please"
KEYWORD = ""  # stands among the keys of the context, for "one of the required keywords"
INVISIBLE = str.maketrans("", "", "\xad\u200b")  # they part the words of a number's name


class Place(NamedTuple):
    """What sets the nodes of a frontier apart."""

    open_word: str = ""
    met: frozenset[str] = frozenset()  # the keys of the block's `requires_context` that a value has given
    is_blank: bool = True  # whether the template has said no word yet


Frontier = dict[Place, int]


def compiled(content: dict[str, Any], language: str, warn: Warn) -> Grammar:
    """`content` is from `sentence_file.parsed`. Numbers get their names in `language`."""
    words, templates = _Compiler(content, language).transducer()
    graph, clashes = minimised(templates)
    used, labels = np.unique(graph.words), templates.arcs.words
    grammar = Grammar(words, graph, templates)
    for intents, said in clashes.items():
        first = grammar.sentence(said)
        warn(f"the intents {' and '.join(intents)} both match {first.text!r}; it will mean {first.intent}")
    # A word that lies only on paths with no end is dropped. The labels past the last word are never read.
    places = np.full(len(words), len(used))
    places[used] = np.arange(len(used))
    arcs = WordGraph(np.where(labels < 0, labels, places[labels.clip(0)]), *_shape(templates.arcs))
    graph = WordGraph(places[graph.words], *_shape(graph))
    return Grammar(tuple(words[word] for word in used), graph, Transducer(arcs, templates.tags))


def _shape(graph: WordGraph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return graph.source, graph.target, graph.final


class _Builder:
    """The arcs of a transducer. Each step takes a frontier, and gives the one after it."""

    def __init__(self) -> None:
        self.words: dict[str, int] = {}
        self.keywords: set[str] = set()
        self._tags, self._arcs = {"{}": ~NO_TAG}, list[tuple[int, int, int]]()
        self._nodes, self._steps = 1, 0

    def transducer(self, ends: Frontier) -> Transducer:
        words, source, target = np.transpose(self._arcs)
        final = np.isin(np.arange(self._nodes), list(ends.values()))
        return Transducer(WordGraph(words, source, target, final), tuple(map(json.loads, self._tags)))

    def count_step(self) -> None:
        self._steps += 1
        if self._steps > MOST_STEPS:
            raise too_large(f"its templates take over {MOST_STEPS:,} steps to expand")

    def joined(self, arcs: Iterable[tuple[Place, int, int]]) -> Frontier:
        """The ends of some arcs, each a place, a label and a source. Those with one place share a node."""
        arriving, frontier = defaultdict(list), {}
        for place, label, source in arcs:
            self.count_step()
            arriving[place].append((label, source))
        for place, some in arriving.items():
            if len(some) == 1 and some[0][0] == NO_TAG:
                frontier[place] = some[0][1]
            else:
                self._arcs += [(label, source, self._nodes) for label, source in some]
                frontier[place], self._nodes = self._nodes, self._nodes + 1
        return frontier

    def either(self, frontiers: Iterable[Frontier]) -> Frontier:
        return self.joined((place, NO_TAG, node) for one in frontiers for place, node in one.items())

    def tagged(self, frontier: Frontier, tag: Tag) -> Frontier:
        label = ~self._tags.setdefault(json.dumps(tag), len(self._tags)) if frontier else NO_TAG
        return self.joined((place, label, node) for place, node in frontier.items())

    def said(self, frontier: Frontier, text: str) -> Frontier:
        *whole, rest = cut(text)
        for part in whole:
            frontier = self.joined(self._closed(place, part, node) for place, node in frontier.items())
        return {place._replace(open_word=place.open_word + rest): node for place, node in frontier.items()}

    def written(self, frontier: Frontier, text: str) -> Frontier:
        return self.tagged(self.said(frontier, text), {"text": text}) if text else frontier

    def _closed(self, place: Place, part: str, node: int) -> tuple[Place, int, int]:
        if not is_word(word := place.open_word + part):
            return place._replace(open_word=""), NO_TAG, node
        if word not in self.words and len(self.words) == MOST_WORDS:
            raise too_large(f"it has over {MOST_WORDS:,} different words, which is the limit")
        met = place.met | {KEYWORD} if word in self.keywords else place.met
        return Place("", met, is_blank=False), self.words.setdefault(word, len(self.words)), node


class _Compiler:
    def __init__(self, content: dict[str, Any], language: str) -> None:
        self._content, self._language, self._builder = content, language, _Builder()
        self._block: dict[str, Any] = {}  # of the template that is being compiled
        self._inside: list[str] = []  # the rules and lists that it has entered

    def transducer(self) -> tuple[tuple[str, ...], Transducer]:
        builder = self._builder
        start = self._skipping({Place(): 0}, SKIPS_BEFORE)
        ends = []
        for intent, blocks in self._content["intents"].items():
            for block, template in ((own, one) for own in blocks for one in own["sentences"]):
                with placed_at(template):
                    ends.append(self._template(start, intent, block, template))
        final = self._skipping(builder.either(ends), SKIPS_AFTER)
        return tuple(builder.words), builder.transducer(final)

    def _skipping(self, frontier: Frontier, most: int) -> Frontier:
        builder, skip_words = self._builder, self._content.get("skip_words", ())
        for _ in range(most):
            frontier = self._afresh([frontier, *(builder.written(frontier, f" {w} ") for w in skip_words)])
        return frontier

    def _afresh(self, frontiers: Iterable[Frontier]) -> Frontier:
        """One node for frontiers that have no open word."""
        return self._builder.joined((Place(), NO_TAG, node) for one in frontiers for node in one.values())

    def _template(self, start: Frontier, intent: str, block: dict[str, Any], template: str) -> Frontier:
        builder = self._builder
        self._block = block | {key: self._content[key] | block[key] for key in ("lists", "expansion_rules")}
        builder.keywords = {word for text in block["required_keywords"] for word in words_in(text)}
        needed = {*block["requires_context"], *[KEYWORD] * bool(builder.keywords)}
        try:
            ends = builder.said(self._walk(start, _expression(template)), " ")
            if any(place.is_blank for place in ends):
                raise GrammarError("it may be said with no word at all")
            if not (whole := {place: node for place, node in ends.items() if needed <= place.met}):
                raise GrammarError("no sentence of it meets its block's context or keywords by its own words")
        except RecursionError:
            raise GrammarError(f"the template {template[:80]!r} of {intent}: it is nested too deep") from None
        except GrammarError as error:
            raise GrammarError(f"the template {template!r} of {intent}: {error}", error.span) from None
        return builder.tagged(self._afresh([whole]), {"intent": intent, "fixed": block["slots"]})

    def _walk(self, frontier: Frontier, part: hassil.Expression) -> Frontier:
        self._builder.count_step()
        match part:
            case hassil.TextChunk():
                return self._builder.written(frontier, part.text)
            case hassil.Alternative():
                return self._builder.either([self._walk(frontier, item) for item in part.items])
            case hassil.Permutation():
                return self._permuted(frontier, part.items)
            case hassil.Group():
                for item in part.items:
                    frontier = self._walk(frontier, item)
                return frontier
            case hassil.RuleReference():
                with (
                    self._defined("rule", part.rule_name, self._block["expansion_rules"]) as rule,
                    placed_at(rule),
                ):
                    return self._walk(frontier, _expression(rule))
        assert isinstance(part, hassil.ListReference)
        lists = self._block["lists"]
        if span := part.get_inline_range():
            lists = {part.list_name: {"range": dict(zip(("from", "to", "step"), span, strict=True))}}
        with self._defined("list", part.list_name, lists) as given:
            slot = None if part.is_capture else part.slot_name
            if "wildcard" in given:
                raise GrammarError(f"{part.list_name} is a wildcard, but only listed words can be heard")
            if "range" in given:
                return self._builder.either(self._numbers(frontier, given["range"], slot))
            return self._builder.either(self._values(frontier, given["values"], slot))

    @contextmanager
    def _defined(self, kind: str, name: str, known: dict[str, Any]) -> Iterator[Any]:
        if name not in known:
            raise GrammarError(f"there is no {kind} named {name}{hint(name, known)}")
        if (entry := f"the {kind} {name}") in self._inside:
            raise GrammarError(f"{entry} calls itself")
        self._inside.append(entry)
        yield known[name]
        self._inside.pop()

    def _permuted(self, frontier: Frontier, items: list[hassil.Expression]) -> Frontier:
        """There is a frontier for each subset of the items that has been said, and not for each order."""
        reached: dict[frozenset[int], Frontier] = {frozenset(): frontier}
        for size in range(1, len(items) + 1):
            for done in map(frozenset, combinations(range(len(items)), size)):
                lasts = sorted(done, reverse=True)
                reached[done] = self._builder.either(
                    [self._walk(reached[done - {i}], items[i]) for i in lasts]
                )
        return reached[frozenset(range(len(items)))]

    def _values(self, start: Frontier, values: list[dict[str, Any]], slot: str | None) -> Iterator[Frontier]:
        builder = self._builder
        required, excluded = self._block["requires_context"], self._block["excludes_context"]
        for value in values:
            context = value["context"]
            is_allowed = hassil.check_required_context(required, context, allow_missing_keys=True)
            if not (is_allowed and hassil.check_excluded_context(excluded, context)):
                continue
            met = required.keys() & context.keys()
            copied = {name: context[key] for key in sorted(met) if (name := _slot_for(key, required[key]))}
            with placed_at(value["in"]):
                ways = list(_ways_to_say(value))
            for said, out in ways:
                slots = copied | ({slot: out} if slot else {})
                ends = builder.tagged(self._walk(start, said), {"slots": slots})
                yield from ({place._replace(met=place.met | met): node} for place, node in ends.items())

    def _numbers(self, start: Frontier, span: dict[str, Any], slot: str | None) -> Iterator[Frontier]:
        if span["from"] > span["to"] or span.get("step", 1) < 1:
            raise GrammarError("its range is empty")
        fractions = span.get("fractions") and hassil.RangeFractionType(span["fractions"])
        every = hassil.RangeSlotList(
            None, span["from"], span["to"], span.get("step", 1), fraction_type=fractions
        )
        if len(numbers := list(islice(every.get_numbers(), MOST_NUMBERS + 1))) > MOST_NUMBERS:
            raise too_large(f"a range has over {MOST_NUMBERS:,} numbers")
        start = self._builder.said(start, " ")
        for number in (round(number, 1) for number in numbers):
            value = round(number * span.get("multiplier", 1), 12)
            slots = {slot: int(value) if value == int(value) else value} if slot else {}
            for name in names_of(number, self._language):
                spoken = name.translate(INVISIBLE)
                text = str(number) if span.get("digits", True) else spoken
                tag = {"text": text, "spoken": f" {spoken} ", "words": words_in(name), "slots": slots}
                yield self._builder.tagged(self._builder.said(start, f"{name} "), tag)


def _slot_for(key: str, required: Any) -> str | None:
    """The slot that a key of `requires_context` is copied to, if any."""
    slot = isinstance(required, dict) and required.get("slot")
    return slot if isinstance(slot, str) else key if slot else None


def _ways_to_say(value: dict[str, Any]) -> Iterator[tuple[hassil.Expression, Any]]:
    """A list's value as expressions, each with its `out`. With none given, that is the text that was said."""
    text, out = value["in"], value["out"]
    if not hassil.is_template(text):
        yield hassil.TextChunk(hassil.normalize_text(text)), text if out is None else out
    elif out is not None:
        yield _expression(text), out
    elif re.search(r"(?<!\\)[{<]", text):
        raise GrammarError(f"the value {text!r} uses a rule or a list, so it needs an `out`")
    else:
        for said in map(str.strip, hassil.sample_expression(_expression(text))):
            yield hassil.TextChunk(hassil.normalize_text(said)), said


@cache
def _expression(template: str) -> hassil.Expression:
    bare = re.sub(r"\\.|[^()\[\]{}<>]", "", template)
    while bare != (bare := re.sub(r"\(\)|\[]|{}|<>", "", bare)):
        pass
    if bare:
        raise GrammarError(f"the bracket {bare[0]} in {template!r} has no partner")
    try:
        return hassil.parse_sentence(template).expression
    except (ParseError, AssertionError):
        raise GrammarError(f"{template!r} has empty brackets, or mixes | and ; in one group") from None
