"""The names of a home as lists for templates: those that can be said, and as many as train in minutes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import hassil

from recognizer.grammar.words import words_in
from recognizer.home_assistant.home import Thing
from recognizer.home_assistant.wordings import escaped
from recognizer.synthesis.sentences import unsayable

MOST_WORDS = 400  # different ones, in all the names. Each is said in a dozen sentences of the training
MOST_NAMES = 600  # since each adds arcs to the graph, and steps to compiling it
MOST_NAME_WORDS = 12  # in one name; no one says a longer one
NO_NAME = "it has no name for Assist; give it an alias"
SOUNDS_ALIKE = "another of its kind has a name that is said alike; give it an alias"
TOO_MANY = (
    f"the file is full, at {MOST_NAMES} names or {MOST_WORDS} different words in them; expose fewer entities"
)

LeftOut = dict[str, list[str]]  # from each reason to the things or the names that it applies to


def name_lists(things: Sequence[Thing], language: str) -> tuple[dict[str, Any], LeftOut]:
    """A list for each kind. The `things` come in order of need, and every first name before any alias."""
    left_out: LeftOut = defaultdict(list)
    faults = _faults(list(dict.fromkeys(name for thing in things for name in thing.names)), language)
    ranked = []
    for thing in things:
        sayable = [name for name in thing.names if name not in faults]
        ranked += [(rank, thing.kind, name, sayable[0]) for rank, name in enumerate(sayable)]
        for name in (name for name in thing.names if name in faults):
            left_out[f"the name {faults[name]}; give it an alias that is spelt as it sounds"].append(
                f"{name!r} ({thing.id})"
            )
        left_out[NO_NAME] += [thing.id] * (not thing.names)
    values: dict[tuple[str, ...], Any] = {}
    firsts: dict[tuple[str, ...], str] = {}
    words: set[str] = set()
    for _, kind, name, first in sorted(ranked, key=lambda one: one[0]):
        if (key := (kind, *words_in(name))) in values:
            if firsts[key].casefold() != first.casefold():  # Home Assistant itself chooses among namesakes
                left_out[SOUNDS_ALIKE].append(f"{name!r} (like {firsts[key]!r})")
        elif len(values) == MOST_NAMES or len(words.union(key[1:])) > MOST_WORDS:
            left_out[TOO_MANY].append(repr(name))
        else:
            values[key], firsts[key] = _value(name, first), first
            words.update(key[1:])
    lists: dict[str, Any] = {}
    for (kind, *_), value in values.items():
        lists.setdefault(kind, {"values": []})["values"].append(value)
    return lists, {reason: some for reason, some in left_out.items() if some}


def _value(name: str, first: str) -> str | dict[str, str]:
    """An alias gives its thing's first name as the slot's value, so that both mean the same."""
    name, first = " ".join(name.split()), " ".join(first.split())
    if hassil.is_template(name):
        return {"in": escaped(name), "out": first}
    return name if name == first else {"in": name, "out": first}


def _faults(names: list[str], language: str) -> dict[str, str]:
    """Why each name cannot be said, if it cannot."""
    mute = dict(unsayable(sorted({word for name in names for word in words_in(name)}), language))
    faults = {}
    for name in names:
        if not (words := words_in(name)) or mute.keys() & words:
            faults[name] = f"cannot be said in the language {language}"
        elif len(words) > MOST_NAME_WORDS:
            faults[name] = f"has over {MOST_NAME_WORDS} words"
    return faults
