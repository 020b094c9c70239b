"""A home as the text of a file of templates."""

from contextlib import suppress
from typing import Any, NamedTuple

import yaml

from recognizer.errors import RecognizerError
from recognizer.files import FileType
from recognizer.grammar import sentence_file, templates
from recognizer.grammar.limits import GrammarError
from recognizer.grammar.polite_words import polite_words
from recognizer.home_assistant.home import Home
from recognizer.home_assistant.names import LeftOut, name_lists
from recognizer.home_assistant.wordings import KINDS, Limits, Wordings, published_language, wordings
from recognizer.synthesis.sentences import unsayable
from recognizer.synthesis.takes import language_code

HEADER = """\
# Templates for `recognizer train`, made by `recognizer import-home-assistant`.
# Delete the wordings and the names that you will never say: each word costs training time.
# Home Assistant understands a new wording only if it is one of its own, or if an automation has it.
# The wordings are from home-assistant-intents, by the Home Assistant authors (CC BY 4.0), and are shortened.
"""
TEMPLATE_FILE = FileType("a file of templates", rb"(?:.*\n|\xef\xbb\xbf)?(?:language|intents):")
MOST_FORMS = 200  # words that the endings of names may add
HOW_TO_EXPOSE = "choose some under Settings, Voice assistants, Expose"


class Imported(NamedTuple):
    text: str
    language: str
    counts: dict[str, int]  # of the names of each kind
    left_out: LeftOut


def imported(home: Home, language: str | None) -> Imported:
    """`language` replaces the home's own."""
    language = published_language(language or home.language)
    spoken = language_code(language)
    if not home.entities:
        raise RecognizerError(f"Home Assistant exposes no entity to Assist; {HOW_TO_EXPOSE}")
    entities = [one for kind in KINDS for one in home.entities if one.kind == kind]
    names, left_out = name_lists(home.places + entities, spoken)
    found, limits = _trainable(language, names)
    unused = [kind for kind in names if kind in KINDS and f"{{{kind}:name}}" not in str(found.intents)]
    left_out |= {
        "no command is imported for their kind": [one.id for one in home.entities if one.kind not in KINDS],
        f"Home Assistant has no wording for them that can be said in {language}": [
            *(one.id for one in entities if one.kind in unused),
            *found.missing,
        ],
        "they would take too long to train; give the forms that you say as aliases": (
            [] if limits.endings else ["the endings that names may take"]
        ),
    }
    left_out = {reason: some for reason, some in left_out.items() if some}
    names = {kind: values for kind, values in names.items() if kind not in unused}
    if not names.keys() & KINDS:
        reasons = "; ".join(f"{some[0]}: {reason}" for reason, some in left_out.items())
        raise RecognizerError(f"no exposed entity can be used ({reasons}); {HOW_TO_EXPOSE}")
    counts = {kind: len(one["values"]) for kind, one in names.items()}
    return Imported(_text(language, names, found), language, counts, left_out)


def _trainable(language: str, names: dict[str, Any]) -> tuple[Wordings, Limits]:
    """The wordings, less those that cannot be said, and less the names' endings if those are too many."""

    def words_under(limits: Limits) -> tuple[str, ...]:
        found = wordings(language, limits)
        content = sentence_file.parsed(_text(language, names, found)) if found.intents else None
        return templates.compiled(content, language.lower(), lambda clash: None).words if content else ()

    limits = Limits(names, endings=False)
    words = words_under(limits)
    with suppress(GrammarError):  # too large
        if len(more := words_under(Limits(names))) <= len(words) + MOST_FORMS:
            limits, words = Limits(names), more
    mute: dict[str, Any] = {}
    # An option that is dropped makes room for a later one, which may be mute too.
    while new := dict(unsayable([word for word in words if word not in mute], language_code(language))):
        words = words_under(limits := limits._replace(mute=(mute := mute | new)))
    return wordings(language, limits), limits


def _text(language: str, names: dict[str, Any], found: Wordings) -> str:
    known = {word.casefold() for word in found.skip_words}
    content = {
        "language": language,
        "skip_words": [word for word in polite_words(language_code(language)) if word in known],
        "lists": names | found.lists,
        "intents": {intent: {"data": blocks} for intent, blocks in found.intents.items()},
    }
    return HEADER + yaml.dump(content, Dumper=_Dumper, allow_unicode=True, sort_keys=False, width=2**20)


class _Dumper(yaml.SafeDumper):
    """A mapping of plain values takes one line. Each item of a list takes its own."""

    def represent_mapping(self, tag: str, mapping: Any, flow_style: bool | None = None) -> yaml.MappingNode:
        return super().represent_mapping(
            tag, mapping, not any(isinstance(v, dict | list) for v in mapping.values())
        )

    def ignore_aliases(self, data: Any) -> bool:
        return True
