"""What a server offers: the wake words, and the other words as speech to text."""

import locale
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any

from wyoming.event import Event
from wyoming.info import AsrModel, AsrProgram, Attribution, Info, WakeModel, WakeProgram

from recognizer.model.model import Model

NAME, PACKAGE = "recognizer", "isolated-word-recognizer"
# Home Assistant uses a service only for the languages that it lists. So a model that does not know its own
# lists them all: those with two letters, and the few others that Home Assistant has.
ALL_LANGUAGES = sorted(
    {name[:2] for name in locale.locale_alias if name[2:3] in ("", "_") and name[1:2].isalpha()}
    | {"fil", "gsw", "yue"}
)
OTHER_TAGS = {"cmn": ["zh"], "yue": ["zh-HK"], "zh-hk": ["yue"], "nn": ["nb"]}  # that also name a language


@dataclass(frozen=True)
class Offer:
    models: Sequence[Model]
    wake_words: Sequence[str]
    threshold: float | None = None
    anywhere: bool = False  # whether wake words are also sought inside running speech

    @cached_property
    def commands(self) -> list[str]:
        words = dict.fromkeys(word for model in self.models for word in model.names)
        return [word for word in words if word not in self.wake_words]

    def models_of(self, words: Sequence[str]) -> list[Model]:
        return [model for model in self.models if not set(words).isdisjoint(model.names)]

    def languages(self, words: Sequence[str]) -> list[str]:
        """Of the models of these words. They name no region, so that a model serves every accent."""
        tags = [model.language for model in self.models_of(words)]
        if not all(tags):
            return ALL_LANGUAGES
        own = [(tag, tag.partition("-")[0]) for tag in (str(tag).lower().replace("_", "-") for tag in tags)]
        return sorted({one for tag, first in own for one in (first, *OTHER_TAGS.get(tag, ()))})

    @cached_property
    def info(self) -> Event:
        """The answer to `describe`."""
        about: dict[str, Any] = {
            "attribution": Attribution(PACKAGE, ""),
            "installed": True,
            "version": version(PACKAGE),
        }
        wake = [
            WakeModel(word, description=word, phrase=word, languages=self.languages([word]), **about)
            for word in self.wake_words
        ]
        text = AsrModel(
            "commands", description="Your own words", languages=self.languages(self.commands), **about
        )
        return Info(
            wake=[WakeProgram(NAME, description="Your own wake words", models=wake, **about)] * bool(wake),
            asr=[AsrProgram(NAME, description=text.description, models=[text], **about)]
            * bool(self.commands),
        ).event()
