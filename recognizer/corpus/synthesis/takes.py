"""Takes of typed words, in memory or added to a corpus."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from recognizer.audio.read import wav_bytes
from recognizer.audio.sound import Sound
from recognizer.compute.parallel import cores, in_order
from recognizer.corpus.clip import Clip
from recognizer.corpus.load import load_corpus
from recognizer.corpus.names import add_clip, folder_name, word_of
from recognizer.corpus.synthesis import espeak, flite
from recognizer.corpus.synthesis.unsayable import check_sayable
from recognizer.corpus.synthesis.voices import ACCENTS, Delivery, espeak_cast, flite_cast
from recognizer.corpus.text import normal_word
from recognizer.errors import RecognizerError
from recognizer.progress import Progress, quietly

ENGLISH = "en"
# Tags for which the bare language would be the wrong voice, or none.
OTHER_CODES = {
    "zh-hk": "yue",
    "zh-mo": "yue",
    "en-uk": "en-gb",
    "nn": "nb",
    "iw": "he",
    "chr": "chr-us-qaaa-x-west",
}
RATE = 16_000
PEAK = 0.5
SILENT = 1e-3  # of full scale
AUDIBLE = 0.003  # of the peak: a final "f" is faint
MARGIN = RATE // 20


def synthetic_clips(
    words: Iterable[str],
    language: str = ENGLISH,
    *,
    seed: int = 0,
    voices: int | None = None,
    progress: Progress = quietly,
) -> Iterator[Clip]:
    """Each word in every voice, in memory. A word's takes depend only on it, the language and the seed.

    With `voices`, only so many of each synthesiser's are drawn for each word.
    """
    code, distinct = _known(language), list(dict.fromkeys(map(normal_word, words)))
    for word in distinct:
        folder_name(word)  # refuses a bad name before the work
    list(in_order(lambda word: check_sayable(speakable(word), code), distinct, cores()))
    spoken = in_order(lambda word: _takes(word, code, seed, voices), distinct, cores())
    progress("Synthesising", 0, len(distinct))
    for done, (word, takes) in enumerate(zip(distinct, spoken, strict=True), 1):
        for number, (how, sound) in enumerate(takes, 1):
            yield Clip(f"synthetic take {number} of {word!r}", word, how.speaker, sound=sound)
        progress("Synthesising", done, len(distinct))


def synthesise(
    words: Iterable[str],
    folder: str | os.PathLike[str],
    language: str = ENGLISH,
    *,
    progress: Progress = quietly,
) -> list[Clip]:
    """Add takes to a corpus, and return those that were not yet in it. Any thread may call this."""
    if not os.fspath(folder):  # an unset shell variable, which `Path` would take for the current folder
        raise RecognizerError("the path of the folder is empty")
    clips = list(synthetic_clips(words, language, progress=progress))  # so that a bad word adds nothing
    present = _present(Path(folder), {clip.speaker for clip in clips})
    before, added = _labelled(folder), []
    for done, clip in enumerate(clips, 1):
        wav = wav_bytes(clip.load())
        if (clip.word, wav) not in present:
            added.append(Clip(str(add_clip(folder, clip.word, wav, clip.speaker)), clip.word, clip.speaker))
        progress("Writing", done, len(clips))
    if added and not before | _labels(added) <= _labelled(folder):
        _take_back(added)
        raise RecognizerError(f"{folder}: would not be read whole with these words in it; use another folder")
    return added


def _labelled(folder: str | os.PathLike[str]) -> set[tuple[Path, str]]:
    try:
        return _labels(load_corpus(folder))
    except RecognizerError:  # no corpus yet
        return set()


def _labels(clips: Iterable[Clip]) -> set[tuple[Path, str]]:
    return {(Path(clip.path), clip.word) for clip in clips}


def _take_back(added: Iterable[Clip]) -> None:
    for path in (Path(clip.path) for clip in added):
        path.unlink()
        with suppress(OSError):  # they hold more
            path.parent.rmdir()
            path.parent.parent.rmdir()


def _present(folder: Path, speakers: set[str | None]) -> set[tuple[str, bytes]]:
    paths = (path for path in folder.glob("*/*/*.wav") if path.parent.name in speakers)
    return {(word_of(path.parent.parent.name), path.read_bytes()) for path in paths}


def _known(language: str) -> str:
    """espeak-ng's code for a language tag or a locale, such as `de-DE`, `pt_BR.UTF-8` or `zh-Hans-CN`."""
    first, *rest = re.split("[-_]", re.split("[.@]", language.strip().lower())[0])
    tags = ["-".join([first, *rest]), *(f"{first}-{part}" for part in rest), first]
    for code in (OTHER_CODES.get(tag, tag) for tag in tags):
        if code in espeak.languages():
            return code
    raise RecognizerError(
        f"{language!r} is no known language; there are {', '.join(sorted(espeak.languages()))}"
    )


def _takes(word: str, language: str, seed: int, voices: int | None) -> list[tuple[Delivery, Sound]]:
    text = speakable(word)
    rng = np.random.default_rng([seed, *word.encode()])
    accents = [(code, espeak.languages()[code]) for code in (ACCENTS if language == ENGLISH else [language])]

    def drawn(cast: list[Delivery]) -> list[Delivery]:
        return [cast[index] for index in rng.permutation(len(cast))[:voices]] if voices else cast

    cast = drawn(espeak_cast(accents, rng))
    sounds = espeak.say(text, cast)
    if any(np.abs(sound.samples).max(initial=0) < SILENT for sound in sounds):
        raise RecognizerError(f"{word!r} makes no sound in the language {language}; spell it as it is said")
    if language.split("-")[0] == ENGLISH and flite.can_say(text):
        more = drawn(flite_cast(flite.voices(), rng))
        cast, sounds = cast + more, sounds + flite.say(text, more)
    return [(how, finished(sound, how.formants)) for how, sound in zip(cast, sounds, strict=True)]


def speakable(word: str) -> str:
    """Without control characters, which are commands to espeak-ng."""
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in word)


def language_of(speakers: Iterable[str | None]) -> str:
    """The one that most of espeak-ng's voices among these speak. With none, American English."""
    spoken = _spoken(speakers)
    return max(sorted(spoken), key=spoken.__getitem__, default=ACCENTS[0])


def languages_asked(speakers: Iterable[str | None]) -> list[str]:
    """Those for which `synthesise` gives these voices."""
    spoken = set(_spoken(speakers))
    is_mixed = not spoken or len(spoken.intersection(ACCENTS)) > 1
    return sorted(spoken.difference(ACCENTS) | {ENGLISH} if is_mixed else spoken)


def _spoken(speakers: Iterable[str | None]) -> Counter[str]:
    codes = sorted(espeak.languages(), key=len, reverse=True)  # "en-gb-scotland" before "en-gb"
    found = (
        next((code for code in codes if speaker.startswith(f"espeak-{code}-")), "")
        for speaker in filter(None, speakers)
    )
    return Counter(filter(None, found))


def finished(sound: Sound, formants: float = 1.0) -> Sound:
    """At one rate and level, with the same short pause on either side."""
    samples = Sound(sound.samples, round(sound.rate * formants)).at(RATE)
    if not samples.any():
        return Sound(np.zeros(2 * MARGIN, np.float32), RATE)
    samples = samples / np.abs(samples).max()
    audible = np.flatnonzero(np.abs(samples) > AUDIBLE)
    return Sound(np.pad(PEAK * samples[audible[0] : audible[-1] + 1], MARGIN), RATE)
