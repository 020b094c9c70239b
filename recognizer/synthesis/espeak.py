"""espeak-ng, a formant synthesiser of over a hundred languages, from the package espeakng-loader.

Its library keeps the voice, the noise and the phase of the pitch in global variables. So each call gets
a process of its own: threads need no lock, and no call changes the sound of a later one.
"""

import base64
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import espeakng_loader
import numpy as np

from recognizer.audio.sound import Sound
from recognizer.synthesis.programs import identity, run
from recognizer.synthesis.voices import Delivery

Phrase = tuple[tuple[str, ...], ...]  # words, each of phonemes by espeak-ng's own names

CHILD = Path(__file__).with_name("espeak_child.py")
WORDS_A_MINUTE = 175
DEFAULT_SETTING = 50  # of pitch and of its range, on espeak-ng's scales from 0 to 99
STEPS_AN_OCTAVE = 65  # on that scale of pitch
VOLUME = 40  # at more, the louder voices clip


@cache
def languages() -> dict[str, str]:
    """Each language's code, with the name of its voice."""
    return _run_child()["languages"]


def version() -> object:
    """Changes whenever the installed library does."""
    return identity(espeakng_loader.get_library_path())


def say(text: str, deliveries: Sequence[Delivery]) -> list[Sound]:
    """Each take also depends on those before it, through the state of the library."""
    scripts = [(how.voice, how.script(text), _parameters(how), False) for how in deliveries]
    return _sounds(_run_child(say=scripts))


def transcribe(texts: Sequence[str], voice: str) -> list[Phrase]:
    """The phonemes of each text; empty for one that the voice would say partly in another language."""
    lines = _run_child(transcribe=[(voice, text) for text in texts])["phonemes"]
    words = (("" if "(" in line else line).split() for line in lines)
    return [tuple(tuple(filter(_is_phoneme, word.split("|"))) for word in phrase) for phrase in words]


def sounds_of(texts: Sequence[str], voice: str) -> list[tuple[str, ...]]:
    """The phonemes of each text, without stress, and in whatever language the voice turns to."""
    lines = _run_child(transcribe=[(voice, text) for text in texts])["phonemes"]
    names = (re.split("[| ]", re.sub(r"\(.*?\)|[',%=]", "", line)) for line in lines)
    return [tuple(filter(_is_phoneme, some)) for some in names]


def rough_sounds(texts: Iterable[str], language: str) -> dict[str, str]:
    """The first sign of each phoneme, since length, tone and glides change with the neighbouring sounds."""
    distinct = list(dict.fromkeys(texts))
    said = zip(distinct, sounds_of(distinct, languages()[language]), strict=True)
    return {text: "".join(name[0] for name in phonemes if name[0] not in ";-") for text, phonemes in said}


def say_phonemes(phrases: Sequence[Phrase], deliveries: Sequence[Delivery]) -> list[Sound]:
    """Say each phrase once, in the delivery at the same index."""
    scripts = (f"[[{' '.join(map('|'.join, phrase))}]]" for phrase in phrases)
    pairs = zip(scripts, deliveries, strict=True)
    return _sounds(_run_child(say=[(how.voice, script, _parameters(how), True) for script, how in pairs]))


def _is_phoneme(name: str) -> bool:
    return bool(name) and not name.startswith("_")  # names that begin with "_" are pauses


def _sounds(answer: dict[str, Any]) -> list[Sound]:
    takes = (np.frombuffer(base64.b64decode(take), np.int16) for take in answer["takes"])
    return [Sound(take / np.float32(2**15), answer["rate"]) for take in takes]


def _parameters(how: Delivery) -> dict[str, int]:
    return {
        "rate": round(WORDS_A_MINUTE * how.speed),
        "volume": VOLUME,
        "pitch": min(max(round(DEFAULT_SETTING + STEPS_AN_OCTAVE * math.log2(how.pitch)), 0), 99),
        "range": min(round(DEFAULT_SETTING * how.liveliness), 99),
    }


def _run_child(say: Sequence[object] = (), transcribe: Sequence[object] = ()) -> dict[str, Any]:
    """With no request, it lists the languages."""
    requests = {"say": say, "transcribe": transcribe}
    command = [sys.executable, "-I", "-S", str(CHILD), espeakng_loader.get_library_path()]
    output = run("espeak-ng", command, json.dumps(requests).encode(), espeakng_loader.get_data_path())
    return json.loads(next(line for line in output.splitlines() if line.startswith(b'{"rate"')))
