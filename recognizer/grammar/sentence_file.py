"""Reading a file of templates in hassil's format, which is Home Assistant's, and checking its shape.

hassil passes over a misspelt key, and fails with a traceback on a value of the wrong type.
"""

import re
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any, ClassVar

import yaml

from recognizer.grammar.limits import GrammarError

FILE_KEYS = "language", "intents", "lists", "expansion_rules", "skip_words", "settings", "responses"
BLOCK_KEYS = (
    *("sentences", "slots", "lists", "expansion_rules", "requires_context", "excludes_context"),
    *("required_keywords", "response", "metadata", "settings", "inferred_domain", "name_domains"),
)
LIST_KEYS = "values", "range", "wildcard"
VALUE_KEYS = "in", "out", "context", "metadata"
RANGE_KEYS = "from", "to", "step", "type", "fractions", "multiplier", "digits", "words", "words_language"
SCALARS = {  # as in JSON. YAML 1.1 would also take on, off, no, 1:30 and 007 for something other than text
    "bool": "true|false|True|False",
    "int": "-?(?:0|[1-9][0-9]{0,17})",
    "float": r"-?[0-9]{1,18}\.[0-9]+",
    "null": "null|~|",
    "merge": "<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        None: [(f"tag:yaml.org,2002:{name}", re.compile(f"(?:{rule})$")) for name, rule in SCALARS.items()]
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if key.value in seen:
                raise GrammarError(f"line {key.start_mark.line + 1} repeats the key {key.value!r}")
            seen.add(key.value)
        return {str(key): value for key, value in super().construct_mapping(node, deep).items()}


def parsed(text: str) -> dict[str, Any]:
    """The file's content, with every key that the templates' compiler looks for."""
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        advice = "Indent with spaces, and put each template in quotes"
        raise GrammarError(f"line {line} is not YAML: {error.problem}. {advice}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise GrammarError(f"is not YAML: {str(error).splitlines()[0]}") from None
    return checked(content)


def checked(content: Any) -> dict[str, Any]:
    content = _mapping(content, "the file", FILE_KEYS, needed=["intents"])
    intents = {
        name: [
            _block(block, f"the intent {name}")
            for block in _items(_mapping(intent, f"the intent {name}", ["data"], ["data"])["data"], name)
        ]
        for name, intent in _mapping(content["intents"], "`intents`").items()
    }
    if not all(map(str.strip, intents)):
        raise GrammarError("an intent has no name")
    language = _text(content["language"], "`language`") if "language" in content else None
    skip_words = _texts(content["skip_words"], "`skip_words`") if content.get("skip_words") else []
    given = {"skip_words": skip_words} if "skip_words" in content else {}
    return {"language": language, "intents": intents} | given | _definitions(content)


def hint(name: str, known: Collection[str]) -> str:
    close = get_close_matches(name, known, 1)
    return f"; did you mean {close[0]}?" if close else ""


def _block(block: Any, where: str) -> dict[str, Any]:
    block = _mapping(block, f"a block of {where}", BLOCK_KEYS, needed=["sentences"])
    found: dict[str, Any] = {"sentences": _texts(block["sentences"], f"`sentences` of {where}")}
    for key in ("slots", "requires_context", "excludes_context"):
        found[key] = _mapping(block.get(key) or {}, f"`{key}` of {where}")
    keywords = block.get("required_keywords")
    return found | _definitions(block) | {"required_keywords": _texts(keywords, where) if keywords else []}


def _definitions(scope: dict[str, Any]) -> dict[str, Any]:
    rules = _mapping(scope.get("expansion_rules") or {}, "`expansion_rules`")
    lists = _mapping(scope.get("lists") or {}, "`lists`")
    return {
        "expansion_rules": {name: _text(rule, f"the rule {name}") for name, rule in rules.items()},
        "lists": {name: _list(one, f"the list {name}") for name, one in lists.items()},
    }


def _list(given: Any, where: str) -> dict[str, Any]:
    given = _mapping(given, where, LIST_KEYS)
    if "values" in given:
        return {"values": [_value(value, f"a value of {where}") for value in _items(given["values"], where)]}
    if "range" in given:
        span = _mapping(given["range"], f"the range of {where}", RANGE_KEYS, needed=["from", "to"])
        first, last, step = span["from"], span["to"], span.get("step", 1)
        if {type(first), type(last), type(step)} != {int} or first > last or step < 1:
            raise GrammarError(f"{where} needs whole numbers: `from`, a `to` as high, and a `step` over 0")
        if span.get("fractions") not in (None, "halves", "tenths"):
            raise GrammarError(f"`fractions` of {where} must be halves or tenths")
        if not isinstance(span.get("multiplier", 1), int | float):
            raise GrammarError(f"`multiplier` of {where} must be a number")
        return {"range": span}
    if not given.get("wildcard"):
        raise GrammarError(f"{where} needs `values` or a `range`")
    return given


def _value(value: Any, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        return {"in": _text(value, where), "out": None if isinstance(value, str) else value, "context": {}}
    value = _mapping(value, where, VALUE_KEYS, needed=["in"])
    context = _mapping(value.get("context") or {}, f"`context` of {where}")
    return {"in": _text(value["in"], where), "out": value.get("out"), "context": context}


def _mapping(
    value: Any, where: str, keys: Collection[str] = (), needed: Collection[str] = ()
) -> dict[str, Any]:
    """If `keys` are given, it may have no others: a misplaced one would have no effect."""
    if not isinstance(value, dict):
        raise GrammarError(f"{where} must be a mapping, with lines such as `{next(iter(keys), 'name')}: ...`")
    for key in value:
        if keys and key not in keys:
            advice = hint(key, keys) or f"; it may have {', '.join(keys)}"
            raise GrammarError(f"{where} has the unknown key {key}{advice}")
    for key in needed:
        if value.get(key) in (None, {}):
            raise GrammarError(f"{where} has no `{key}`")
    return value


def _items(value: Any, where: str) -> list[Any]:
    if value in (None, []):
        raise GrammarError(f"{where} is empty")
    if not isinstance(value, list):
        raise GrammarError(f"{where} must hold a list, with a dash before each item")
    return value


def _texts(value: Any, where: str) -> list[str]:
    return [_text(item, f"an item of {where}") for item in _items(value, where)]


def _text(value: Any, where: str) -> str:
    if isinstance(value, list | dict):
        raise GrammarError(f"{where} is not text; put it in quotes")
    if value is None or not str(value).strip():
        raise GrammarError(f"{where} is empty")
    return str(value)
