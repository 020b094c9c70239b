"""Home Assistant's own wordings of each command, cut down to as many as train in minutes.

`home-assistant-intents` has a lean set of templates for small recognizers in a dozen languages, and those are
taken whole. What they lack, and any other language, comes from the full set: the first few templates of each
command, with the first few options of each choice. So Home Assistant's agent understands every sentence.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import hassil
import home_assistant_intents as published

from recognizer.errors import RecognizerError
from recognizer.grammar.words import cut, words_in
from recognizer.home_assistant.home import THERMOMETER

FULL_TEMPLATES, FULL_OPTIONS = 3, 2  # that are kept from the full set, of a command and of a choice
SWITCHED = ("name_only", "name_area", "domain_only", "area_domain", "floor_domain", "area_device_class_cover")
DEVICES = ("light", "switch", "cover", "lock", "scene", "media_player", "fan", "input_boolean")
IN_A_PLACE = ("light", "cover")  # these may be switched all at once, as in "the lights in the kitchen"
KINDS = (*DEVICES, "climate", THERMOMETER)  # of entity that have commands, the most wanted first


class Command(NamedTuple):
    intent: str
    combinations: tuple[str, ...] = ("default",)  # of slots, by the names that the package gives them
    kinds: tuple[str, ...] = ()  # that it is for. If there are any, the home must have one


COMMANDS = (
    Command("HassTurnOn", (*SWITCHED, "name_scene"), DEVICES),
    Command("HassTurnOff", SWITCHED, DEVICES),
    Command("HassLightSet", ("name_brightness", "area_brightness", "brightness_only"), ("light",)),
    Command("HassSetPosition", ("name_only",), ("cover",)),
    Command("HassGetState", ("name_state",), ("light", "switch", "cover", "lock", "fan")),
    Command("HassGetState", ("name_only",), (THERMOMETER,)),
    Command("HassClimateGetTemperature", ("default", "name_only", "area_only"), ("climate",)),
    *(
        Command(f"Hass{name}", ("default", "name_only"), ("media_player",))
        for name in ("MediaPause", "MediaUnpause", "MediaNext", "MediaPrevious", "SetVolume")
    ),
    Command("HassStartTimer", ("hours_only", "minutes_only", "seconds_only")),
    *map(Command, ("HassCancelTimer", "HassPauseTimer", "HassUnpauseTimer", "HassTimerStatus")),
    *map(Command, ("HassGetCurrentTime", "HassGetCurrentDate", "HassNevermind")),
)
A_NAME = r"\((?:{\w+:name}\|?)+\)|{[^}]+}"  # or another value of a list, in a template as it is written here
SAME_LANGUAGES = {
    "no": "nb",
    "zh": "zh-CN",
    "cmn": "zh-CN",
    "zh-hans": "zh-CN",
    "zh-hant": "zh-TW",
    "yue": "zh-HK",
}

Block = dict[str, Any]


class Wordings(NamedTuple):
    intents: dict[str, list[Block]]  # the names of each kind are a list named as that kind
    lists: dict[str, Any]  # the others that the templates use
    skip_words: list[str]  # that the agent passes over
    missing: list[str]  # the intents that the home could use, and the language lacks


def published_language(language: str) -> str:
    """The package's code for a tag or a locale, such as `en-GB` or `pt_BR.UTF-8`."""
    tag = re.split("[.@]", language.strip().lower())[0].replace("_", "-")
    known = {code.lower(): code for code in published.get_languages()} | SAME_LANGUAGES
    if found := known.get(tag) or known.get(tag.partition("-")[0]):
        return found
    codes = ", ".join(published.get_languages())
    raise RecognizerError(f"Home Assistant has no sentences in {language!r}; --language may be {codes}")


class Limits(NamedTuple):
    kinds: Collection[str]  # of the things that the home has
    mute: Collection[str] = ()  # words that cannot be said
    endings: bool = True  # whether a name may take one, as in Swedish "kök[et]". Each form is a word to learn


def wordings(language: str, limits: Limits) -> Wordings:
    kinds = limits.kinds
    full = published.get_intents(language) or {}
    sources = (
        _Source(published.get_speech_to_phrase_intents(language) or {}, limits),
        _Source(full, limits, True),
    )
    intents: dict[str, list[Block]] = {}
    for command in COMMANDS:
        if not command.kinds or any(kind in kinds for kind in command.kinds):
            intents.setdefault(command.intent, []).extend(_blocks(sources, command))
    text = " ".join(one for blocks in intents.values() for block in blocks for one in block["sentences"])
    used = dict.fromkeys(re.findall(r"{([^:}]+)", text))
    lists = {
        name: source.slot_list(name) for source in sources[::-1] for name in used if source.slot_list(name)
    }
    return Wordings(
        {intent: blocks for intent, blocks in intents.items() if blocks},
        {name: one for name, one in lists.items() if name not in kinds},
        full.get("skip_words", []),
        [intent for intent, blocks in intents.items() if not blocks],
    )


def _blocks(sources: tuple["_Source", ...], command: Command) -> Iterator[Block]:
    """For each combination of slots and each kind of entity, the first block that has wordings for it."""
    done: set[tuple[str, str | None]] = set()
    for source, block in ((one, own) for one in sources for own in one.blocks(command.intent)):
        slots = block["metadata"]["slot_combination"]
        kinds = [kind for kind in source.kinds_of(block, command) if (slots, kind) not in done]
        if slots in command.combinations and kinds and (templates := source.templates(block, kinds)):
            done.update((slots, kind) for kind in kinds)
            yield {"sentences": templates} | ({"slots": block["slots"]} if block.get("slots") else {})


class _Source:
    """One of the package's sets. It gives templates with their rules written out."""

    def __init__(self, content: dict[str, Any], limits: Limits, is_full: bool = False) -> None:
        self._content, self._limits, self._kinds = content, limits, limits.kinds
        self._most_templates = FULL_TEMPLATES if is_full else None
        self._most_options = FULL_OPTIONS if is_full else None

    def blocks(self, intent: str) -> list[Block]:
        return self._content.get("intents", {}).get(intent, {}).get("data", [])

    def kinds_of(self, block: Block, command: Command) -> Sequence[str | None]:
        """The home's kinds of entity that a block is for; or just None, if it is for none in particular."""
        if domain := block.get("slots", {}).get("domain"):  # all that are in some place
            return [domain] * (domain in IN_A_PLACE and domain in self._kinds)
        if not (domains := block.get("requires_context", {}).get("domain")):
            return [None]
        named = {
            THERMOMETER if one == "sensor" else one
            for one in ([domains] if isinstance(domains, str) else domains)
        }
        return [kind for kind in command.kinds if kind in named and kind in self._kinds]

    def templates(self, block: Block, kinds: Sequence[str | None]) -> list[str]:
        names = _choice([f"{{{kind}:name}}" for kind in kinds if kind])
        written = (
            self._written(_verb_first(hassil.parse_sentence(one).expression), names)
            for one in block["sentences"]
        )
        tidy = (_with_a_verb(" ".join(one.split())) for one in written if one)
        if not self._limits.endings:
            tidy = (_without_endings(one) for one in tidy if one)
        kept = list(dict.fromkeys(filter(None, tidy)))
        # "The lamp on" is also the end of "is the lamp on", and gives the decoder no verb to be sure of.
        led_by_a_word = [one for one in kept if not re.match(f"(?:{A_NAME})", _required(one).lstrip())]
        return (led_by_a_word or kept)[: self._most_templates]

    def slot_list(self, name: str) -> dict[str, Any] | None:
        given = self._content.get("lists", {}).get(name, {})
        if "range" in given:
            return {"range": {key: value for key, value in given["range"].items() if key != "type"}}
        values = [
            one if isinstance(one, dict) else {"in": one, "out": one} for one in given.get("values", ())
        ]
        ways = [
            (self._written(hassil.parse_sentence(str(one["in"])).expression, None), one) for one in values
        ]
        kept = [{"in": way, "out": one.get("out", way)} for way, one in ways if way and "/" not in way]
        return {"values": kept} if kept else None

    def _written(self, part: hassil.Expression, names: str | None) -> str | None:
        """None if it cannot be said: it needs a wildcard, or a list that the home has nothing for."""
        match part:
            case hassil.TextChunk():
                return (
                    None if any(w in self._limits.mute for w in words_in(part.text)) else escaped(part.text)
                )
            case hassil.RuleReference():
                rule = self._content["expansion_rules"].get(part.rule_name)
                return rule and self._written(hassil.parse_sentence(rule).expression, names)
            case hassil.ListReference(list_name="name"):
                return names
            case hassil.ListReference():
                is_known = (
                    part.list_name in self._kinds or part.is_inline_range or self.slot_list(part.list_name)
                )
                slot = f":{'@' * part.is_capture}{part.slot_name}" * (part.slot_name != part.list_name)
                return f"{{{part.list_name}{slot}}}" if is_known else None
        assert isinstance(part, hassil.Group)
        items = [self._written(item, names) for item in part.items]
        if isinstance(part, hassil.Alternative):
            options = [item for item in dict.fromkeys(items) if item][: self._most_options]
            options = [one[1:-1] if _first_group(one, "()") == one else one for one in options]
            return _choice(options) if "" not in items else f"[{'|'.join(options)}]" * bool(options)
        if None in items:
            return None
        if isinstance(part, hassil.Permutation):
            return f" ({';'.join(str(item).strip() for item in items)}) "
        return "".join(map(str, items))


def escaped(text: str) -> str:
    return re.sub(r"[\\()\[\]{}<>|;]", r"\\\g<0>", text)


def _choice(options: list[str]) -> str | None:
    return (
        f"({'|'.join(options)})" if len(options) > 1 or "|" in "".join(options) else next(iter(options), None)
    )


def _verb_first(template: hassil.Expression) -> hassil.Expression:
    """Of "(pause;{name})", only the order in which it is written, since the other begins with a name."""
    if isinstance(template, hassil.Permutation):
        return hassil.Sequence(template.items)
    if isinstance(template, hassil.Sequence):
        said = [
            item for item in template.items if not isinstance(item, hassil.TextChunk) or item.text.strip()
        ]
        return _verb_first(said[0]) if len(said) == 1 else template
    return template


def _without_endings(template: str) -> str | None:
    """None if something must be joined to a name. In a script with no spaces, that is a word of its own."""
    parts = re.split(f"({A_NAME})", template)
    for place in range(2, len(parts), 2):
        while (option := _first_group(parts[place], "[]")) and _is_joined(option):
            parts[place] = parts[place].removeprefix(option)
        if _is_joined(parts[place]) or (not parts[place] and place + 1 < len(parts)):
            return None
    return "".join(parts)


def _is_joined(rest: str) -> bool:
    return bool(cut(rest.lstrip("[("))[0])


def _with_a_verb(template: str) -> str | None:
    """A name alone must not act, since people talk of their things. So "[activate] {name}" needs its verb."""
    if _has_own_word(template):
        return template
    option = _first_group(template, "[]")
    required = f"{_choice([option[1:-1]])}{template.removeprefix(option)}"
    return required if _has_own_word(required) else None


def _first_group(template: str, brackets: str) -> str:
    """The group that a template begins with, if it is in these brackets."""
    depths = accumulate((sign == brackets[0]) - (sign == brackets[1]) for sign in template)
    return template[: [*depths, 0].index(0) + 1] if template.startswith(brackets[0]) else ""


def _has_own_word(template: str) -> bool:
    return bool(words_in(re.sub(A_NAME, " ", _required(template))))


def _required(template: str) -> str:
    while template != (template := re.sub(r"\[[^\[\]]*]", " ", template)):
        pass
    return template
