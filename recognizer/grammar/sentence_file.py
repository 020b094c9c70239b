"""Reading a file of templates in hassil's format, which is Home Assistant's, and checking its shape.

hassil passes over a misspelt key, and fails with a traceback on a value of the wrong type.
"""

import re
from collections.abc import Callable, Collection
from difflib import get_close_matches
from typing import Any, ClassVar

import yaml

from recognizer.grammar.limits import GrammarError, Placed, Span, placed_at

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
                raise GrammarError(
                    f"line {key.start_mark.line + 1} repeats the key {key.value!r}", _span(key)
                )
            seen.add(key.value)
        return {_as_text(key): value for key, value in super().construct_mapping(node, deep).items()}

    def construct_text(self, node: yaml.ScalarNode) -> Placed:
        text = Placed(self.construct_scalar(node))
        text.span = _span(node)
        return text


_Loader.add_constructor("tag:yaml.org,2002:str", _Loader.construct_text)


def _span(node: yaml.Node) -> Span:
    return node.start_mark.index, node.end_mark.index


def _as_text(value: Any) -> str:
    """`str` would drop the place."""
    return value if isinstance(value, str) else str(value)


def parsed(text: str) -> dict[str, Any]:
    """The file's content, with every key that the templates' compiler looks for."""
    try:
        content = yaml.load(text, _Loader)
    except GrammarError:  # which is a ValueError too
        raise
    except yaml.MarkedYAMLError as error:
        line, at = (mark.line + 1, mark.index) if (mark := error.problem_mark) else (1, 0)
        advice = "Indent with spaces, and put each template in quotes"
        raise GrammarError(f"line {line} is not YAML: {error.problem}. {advice}", (at, at + 1)) from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise GrammarError(f"is not YAML: {str(error).splitlines()[0]}") from None
    return checked(content)


def checked(content: Any) -> dict[str, Any]:
    content = _mapping(content, "the file", FILE_KEYS, needed=["intents"])
    intents = _each(content["intents"], "`intents`", _intent, "the intent")
    if not all(map(str.strip, intents)):
        raise GrammarError("an intent has no name")
    language = _text(content["language"], "`language`") if "language" in content else None
    skip_words = _texts(content["skip_words"], "`skip_words`") if content.get("skip_words") else []
    given = {"skip_words": skip_words} if "skip_words" in content else {}
    return {"language": language, "intents": intents} | given | _definitions(content)


def hint(name: str, known: Collection[str]) -> str:
    close = get_close_matches(name, known, 1)
    return f"; did you mean {close[0]}?" if close else ""


def _each(given: Any, where: str, check: Callable[[Any, str], Any], kind: str) -> dict[str, Any]:
    """Checks each entry of a mapping. A fault in one lies at its name."""
    found = {}
    for name, value in _mapping(given, where).items():
        with placed_at(name):
            found[name] = check(value, f"{kind} {name}")
    return found


def _intent(intent: Any, where: str) -> list[dict[str, Any]]:
    return [
        _block(block, where) for block in _items(_mapping(intent, where, ["data"], ["data"])["data"], where)
    ]


def _block(block: Any, where: str) -> dict[str, Any]:
    block = _mapping(block, f"a block of {where}", BLOCK_KEYS, needed=["sentences"])
    found: dict[str, Any] = {"sentences": _texts(block["sentences"], f"`sentences` of {where}")}
    for key in ("slots", "requires_context", "excludes_context"):
        found[key] = _mapping(block.get(key) or {}, f"`{key}` of {where}")
    keywords = block.get("required_keywords")
    return found | _definitions(block) | {"required_keywords": _texts(keywords, where) if keywords else []}


def _definitions(scope: dict[str, Any]) -> dict[str, Any]:
    return {
        "expansion_rules": _each(scope.get("expansion_rules") or {}, "`expansion_rules`", _text, "the rule"),
        "lists": _each(scope.get("lists") or {}, "`lists`", _list, "the list"),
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
            raise GrammarError(f"{where} has the unknown key {key}{advice}", getattr(key, "span", None))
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
    return _as_text(value)
