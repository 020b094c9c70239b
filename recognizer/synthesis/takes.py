"""Takes of typed words, in memory or added to a corpus."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np

from recognizer.audio.read import wav_bytes
from recognizer.audio.sound import Sound
from recognizer.compute.parallel import cores, in_order
from recognizer.compute.work_cache import cached
from recognizer.corpus.clip import Clip
from recognizer.corpus.load import load_corpus
from recognizer.corpus.names import add_clip, folder_name, word_of
from recognizer.corpus.text import normal_word
from recognizer.errors import RecognizerError
from recognizer.progress import Progress, Warn, quietly
from recognizer.synthesis import espeak, flite
from recognizer.synthesis.reading import Pronunciation, readings, speakable, with_letters_apart
from recognizer.synthesis.unsayable import check_sayable
from recognizer.synthesis.voices import ACCENTS, Delivery, espeak_cast, flite_cast, is_synthetic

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
PEAK_AMPLITUDE = 0.5  # of every take, where full scale is 1
SILENT_AMPLITUDE = 1e-3  # a take that never reaches this made no sound
AUDIBLE_SHARE = 0.003  # of the peak; quieter ends are trimmed. It is low because a final "f" is faint
MARGIN_SAMPLES = RATE // 20  # of silence at each end


def synthetic_clips(
    words: Iterable[str],
    language: str = ENGLISH,
    *,
    seed: int = 0,
    voices: int | None = None,
    say: Sequence[Pronunciation] = (),
    jobs: int | None = None,
    progress: Progress = quietly,
) -> Iterator[Clip]:
    """Each word in every voice, in memory. A word's takes depend only on it, the language and the seed.

    With `voices`, each word gets only that many takes from each synthesiser, drawn at random.
    The voices take turns at the pronunciations that `say` gives a word.
    """
    code, distinct = language_code(language), list(dict.fromkeys(map(normal_word, words)))
    for word in distinct:
        folder_name(word)  # refuses a bad name before the work
    texts = {word: list(map(speakable, readings(word, say))) for word in distinct}
    list(in_order(lambda text: check_sayable(text, code), chain(*texts.values()), jobs or cores()))
    by_flite = flite.voices() if code.split("-")[0] == ENGLISH else []
    spoken = in_order(lambda w: _takes(w, texts[w], code, by_flite, seed, voices), distinct, jobs or cores())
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
    say: Sequence[Pronunciation] = (),
    jobs: int | None = None,
    progress: Progress = quietly,
    warn: Warn = warnings.warn,
) -> list[Clip]:
    """Add takes to a corpus, and return those that were not yet in it. Any thread may call this."""
    if not os.fspath(folder):  # an unset shell variable, which `Path` would take for the current folder
        raise RecognizerError("the path of the folder is empty")
    # All are made before any is written, so that a bad word adds nothing.
    clips = list(synthetic_clips(words, language, say=say, jobs=jobs, progress=progress))
    present = _present(Path(folder), {clip.speaker for clip in clips})
    before, added = _labelled(folder), []
    for done, clip in enumerate(clips, 1):
        wav = wav_bytes(clip.load())
        if (clip.word, wav) not in present:
            added.append(Clip(str(add_clip(folder, clip.word, wav, clip.speaker)), clip.word, clip.speaker))
        progress("Writing", done, len(clips))
    if added and not before | _labels(added) <= _labelled(folder):
        _delete(added)
        raise RecognizerError(
            f"{folder}: with these words added, some of its clips would be skipped or misread; "
            "use another folder"
        )
    for word in sorted({clip.word for clip in added} & {word for word, _ in present}):
        if readings(word, say) != [word]:
            warn(f"{folder} keeps its earlier synthetic takes of {word!r}; delete those that say it wrongly")
    return added


def _labelled(folder: str | os.PathLike[str]) -> set[tuple[Path, str]]:
    try:
        return _labels(load_corpus(folder))
    except RecognizerError:  # no corpus yet
        return set()


def _labels(clips: Iterable[Clip]) -> set[tuple[Path, str]]:
    return {(Path(clip.path), clip.word) for clip in clips}


def _delete(added: Iterable[Clip]) -> None:
    for path in (Path(clip.path) for clip in added):
        path.unlink()
        with suppress(OSError):  # the folders hold other files
            path.parent.rmdir()
            path.parent.parent.rmdir()


def _present(folder: Path, speakers: set[str | None]) -> set[tuple[str, bytes]]:
    paths = (path for path in folder.glob("*/*/*.wav") if path.parent.name in speakers)
    return {(word_of(path.parent.parent.name), path.read_bytes()) for path in paths}


def language_code(language: str) -> str:
    """espeak-ng's code for a language tag or a locale, such as `de-DE`, `pt_BR.UTF-8` or `zh-Hans-CN`."""
    first, *rest = re.split("[-_]", re.split("[.@]", language.strip().lower())[0])
    tags = ["-".join([first, *rest]), *(f"{first}-{part}" for part in rest), first]
    for code in (OTHER_CODES.get(tag, tag) for tag in tags):
        if code in espeak.languages():
            return code
    raise RecognizerError(
        f"{language!r} is no known language; there are {', '.join(sorted(espeak.languages()))}"
    )


def accents_of(language: str) -> list[tuple[str, str]]:
    """The codes that a language is said in, each with its voice."""
    return [(code, espeak.languages()[code]) for code in (ACCENTS if language == ENGLISH else [language])]


def _takes(
    word: str, texts: Sequence[str], language: str, by_flite: Sequence[str], seed: int, voices: int | None
) -> list[tuple[Delivery, Sound]]:
    rng = np.random.default_rng([seed, *word.encode()])

    def dealt(cast: list[Delivery]) -> list[tuple[str, list[Delivery]]]:
        drawn = [cast[index] for index in rng.permutation(len(cast))[:voices]] if voices else cast
        return [(text, drawn[turn :: len(texts)]) for turn, text in enumerate(texts)]

    parts = dealt(espeak_cast(accents_of(language), rng))
    if by_flite and all(map(flite.can_say, texts)):
        parts += dealt(flite_cast(by_flite, rng))
    takes = [take for text, own in parts for take in zip(own, said(text, own, language), strict=True)]
    if not all(sound.samples.any() for _, sound in takes):
        raise RecognizerError(f"{word!r} makes no sound in the language {language}; spell it as it is said")
    return takes


def said(text: str, deliveries: Sequence[Delivery], language: str) -> list[Sound]:
    """`finished` takes, by voices of one synthesiser. They are cached."""
    by_flite = any(how.speaker.startswith("flite-") for how in deliveries)

    def samples() -> list[np.ndarray]:
        sounds = (
            flite.say(with_letters_apart(text, language), deliveries)
            if by_flite
            else espeak.say(text, deliveries)
        )
        return [finished(sound, how.formants).samples for how, sound in zip(deliveries, sounds, strict=True)]

    inputs = "takes", text, deliveries, language, espeak.version(), by_flite and flite.version()
    return [Sound(take, RATE) for take in cached(inputs, samples)]


def language_of(speakers: Iterable[str | None]) -> str:
    """The commonest language of the espeak-ng voices among `speakers`; American English if there is none."""
    spoken = _language_counts(speakers)
    return max(sorted(spoken), key=spoken.__getitem__, default=ACCENTS[0])


def typed_language(clips: Iterable[Clip]) -> str | None:
    """The language that most of the synthetic takes were asked for in; None if there are no such takes."""
    speakers = [clip.speaker for clip in clips if is_synthetic(clip.speaker)]
    if not speakers:
        return None
    try:
        commonest = language_of(speakers)
    except RecognizerError:  # espeak-ng, which lists the languages, cannot run here
        return None
    return commonest if commonest in languages_asked(speakers) else ENGLISH


def languages_asked(speakers: Iterable[str | None]) -> list[str]:
    """The languages that `synthesise` must be asked for to give these speakers."""
    spoken = set(_language_counts(speakers))
    is_mixed = not spoken or len(spoken.intersection(ACCENTS)) > 1
    return sorted(spoken.difference(ACCENTS) | {ENGLISH} if is_mixed else spoken)


def _language_counts(speakers: Iterable[str | None]) -> Counter[str]:
    codes = sorted(espeak.languages(), key=len, reverse=True)  # "en-gb-scotland" before "en-gb"
    found = (
        next((code for code in codes if speaker.startswith(f"espeak-{code}-")), "")
        for speaker in filter(None, speakers)
    )
    return Counter(filter(None, found))


def finished(sound: Sound, formants: float = 1.0) -> Sound:
    """The sound at RATE and PEAK_AMPLITUDE, played `formants` times as fast, between two short pauses."""
    samples = Sound(sound.samples, round(sound.rate * formants)).at(RATE)
    if np.abs(samples).max(initial=0) < SILENT_AMPLITUDE:
        return Sound(np.zeros(2 * MARGIN_SAMPLES, np.float32), RATE)
    samples = samples / np.abs(samples).max()
    audible = np.flatnonzero(np.abs(samples) > AUDIBLE_SHARE)
    return Sound(np.pad(PEAK_AMPLITUDE * samples[audible[0] : audible[-1] + 1], MARGIN_SAMPLES), RATE)
