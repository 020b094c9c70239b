"""More material for the rule for word or no word: words with their spellings, in nine languages.

Only the families that can check a spelling are fitted on it. A typed phrase is tried on a real recording of
itself, and its near phrase, which differs in one word, is tried on the same recording.
"""

import gzip
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import cycle, islice, permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models.arabic_words import SPELLINGS
from models.audio.phrases import phrases
from models.audio.word_streams import RATE, word_in
from models.read_phrases import LABELLER, PLAIN_PHRASE, read_phrases
from models.trials import NEAR_PHRASES, Trial, by_speaker, drawn_clips, first_takes, in_noise, training_part
from recognizer.audio.sound import Sound
from recognizer.corpus.clip import UNKNOWN, Clip
from recognizer.corpus.load import load_corpus
from recognizer.corpus.text import normal_word
from recognizer.pretrained.catalogue import DEFAULT
from recognizer.synthesis import espeak
from recognizer.synthesis.takes import synthetic_clips

WORD_LISTS = ("numbers-ar", "numbers-fi", "numbers-nl", "words-de")  # the training part of `languages`
PROMPT_LANGUAGES = ("en", "es", "fr", "it", "ru")
ARABIC_WORDS = 8  # in a vocabulary of real takes
ALIKE_WORDS = 4  # a word is swapped for one of this many that are spelt most like it
CUT_SHARE = 0.2  # of the near phrases: they lack the first or the last word, and swap none
KEPT_SHARES = (0.5, 0.6, 0.7)  # of a phrase that is cut short
TEST_VOICES = 1  # of each synthesiser, that say a phrase to its model and to that of its near phrase
NOISY_SHARE = 0.25  # of the recordings of phrases: they are heard in noise
OPPOSITES = (("on", "off"), ("open", "close"), ("locked", "unlocked"), ("50", "15"), ("5", "9"), ("8", "80"))


class Size(NamedTuple):
    phrases: int = 36  # of each language's prompts
    read_phrases: int = 72
    labeller: str = LABELLER  # of those
    phrases_a_model: int = 6
    word_lists: tuple[str, ...] = WORD_LISTS
    prompt_languages: tuple[str, ...] = PROMPT_LANGUAGES
    words: int = 99  # at most, of each list of words
    arabic_clips: int = 8  # of each word
    voices: int = 10  # of each synthesiser, that say a typed word


FULL = Size()
QUICK = Size(
    phrases=1,
    read_phrases=1,
    labeller=DEFAULT,
    word_lists=WORD_LISTS[:1],
    prompt_languages=("en",),
    words=2,
    arabic_clips=1,
    voices=2,
)


def spelt_trials(corpora: Path, prompts: Path, size: Size = FULL) -> Iterator[Trial]:
    rng = np.random.default_rng(0)
    yield from _word_trials("typed_arabic", _arabic(corpora, size.arabic_clips, rng), "ar", size, rng)
    for name in size.word_lists:
        clips = load_corpus(corpora / "languages" / name)
        yield from _word_trials("typed_lists", clips, name.split("-")[-1], size, rng)
    home = [replace(clip, word=clip.word.lower()) for clip in load_corpus(corpora / "home" / "synthetic")]
    for trial in _phrase_trials(home[: size.phrases], home, "en", size, rng):
        trial.tests.pop("cut_phrases", None)  # other sound follows these sentences, so a cut would miss them
        yield trial
    for language in size.prompt_languages:
        clips = list(transcribed_prompts(prompts, language))
        numbers = [clip for clip in clips if re.search(r"digits/\d\d?\.wav", Path(clip.path).as_posix())]
        yield from _word_trials("typed_numbers", numbers, language, size, rng)
        plain = list({clip.word: clip for clip in clips if PLAIN_PHRASE.fullmatch(clip.word)}.values())
        drawn = [plain[index] for index in rng.permutation(len(plain))[: size.phrases]]
        yield from _phrase_trials(drawn, clips, language, size, rng)
    yield from _spliced_phrase_trials(corpora, size, rng)
    yield from _recorded_arabic_trials(corpora, size, rng)
    read = read_phrases(corpora / "talk" / "train", size.read_phrases, size.labeller)
    yield from _phrase_trials(
        read, [*read, *transcribed_prompts(prompts, "en")], "en", size, rng, "read_phrases"
    )


def _arabic(corpora: Path, count: int, rng: np.random.Generator) -> list[Clip]:
    clips = training_part(corpora / "arabic", count, rng)
    return [replace(clip, word=normal_word(SPELLINGS[clip.word])) for clip in clips]


def _recorded_arabic_trials(corpora: Path, size: Size, rng: np.random.Generator) -> Iterator[Trial]:
    clips = _arabic(corpora, 3 * size.arabic_clips, rng)
    for own in islice(by_speaker(clips), size.arabic_clips):
        takes = first_takes(own, min(size.words, ARABIC_WORDS), 3, rng)
        tests = {"recorded_arabic": drawn_clips(clips, takes, 5 * size.arabic_clips, rng)}
        yield Trial(takes, tests, language="ar")


def _spliced_phrase_trials(corpora: Path, size: Size, rng: np.random.Generator) -> Iterator[Trial]:
    """Five takes of a phrase that is spliced from real words, against its near phrase in synthetic voices."""
    words = [*training_part(corpora / "commands", 200, rng), *training_part(corpora / "fsdd", 60, rng)]
    for pair in NEAR_PHRASES[: size.phrases]:
        for own, near in permutations(pair):
            real, voiced = phrases(words, own, 5 + size.voices), synthetic_clips([near], voices=size.voices)
            yield Trial(real[:5], {"synthetic_near": [*real[5:], *voiced]})


def transcribed_prompts(prompts: Path, language: str) -> Iterator[Clip]:
    """Asterisk's recordings in one language, with the transcripts that Debian keeps beside `prompts`."""
    path = prompts.parents[1] / "doc" / f"asterisk-core-sounds-{language}" / f"core-sounds-{language}.txt.gz"
    for line in gzip.decompress(path.read_bytes()).decode().splitlines():
        name, _, text = line.partition(": ")
        if text.strip(" .") and (recording := prompts / language / f"{name}.wav").is_file():
            yield Clip(str(recording), text.strip(" .!?").lower())


def _word_trials(
    test: str, clips: Sequence[Clip], language: str, size: Size, rng: np.random.Generator
) -> Iterator[Trial]:
    """The words are dealt into two vocabularies, and each is tried on the clips of both."""
    words = rng.permutation(sorted({clip.word for clip in clips}))[: size.words].tolist()
    for half in (words[::2], words[1::2]):
        takes = list(synthetic_clips(half, language, voices=size.voices))
        yield Trial(takes, {test: [clip for clip in clips if clip.word in words]})


def _phrase_trials(
    clips: Sequence[Clip],
    others: Sequence[Clip],
    language: str,
    size: Size,
    rng: np.random.Generator,
    test: str = "typed_phrases",
) -> Iterator[Trial]:
    known = sorted({word for clip in others for word in clip.word.split() if word.isalpha()})
    for first in range(0, len(clips), size.phrases_a_model):
        some = clips[first : first + size.phrases_a_model]
        true = [clip.word for clip in some]
        near = [near_phrase(text, known, language, rng) for text in true]
        heard = [in_noise(clip, rng) if rng.random() < NOISY_SHARE else clip for clip in some]
        cut = [_cut_short(clip, share) for clip, share in zip(some, cycle(KEPT_SHARES))]
        # Synthetic voices are the hardest case: the HMMs know them, and the decoder is unsure of them.
        voiced = list(synthetic_clips(true, language, seed=1, voices=TEST_VOICES))
        tests = {test: heard, "synthetic_near": voiced}
        for texts, more in ((true, {"cut_phrases": cut}), (near, {})):
            yield Trial(list(synthetic_clips(texts, language, voices=size.voices)), tests | more)


def _cut_short(clip: Clip, share: float) -> Clip:
    """The start of a phrase, as a listener may propose it."""
    samples = clip.load().at(RATE)
    first, end = word_in(samples)
    return Clip(clip.path, UNKNOWN, sound=Sound(samples[: first + round(share * (end - first))], RATE))


def near_phrase(text: str, known: Sequence[str], language: str, rng: np.random.Generator) -> str:
    """The text with an opposite, with one word cut off, or with a word swapped for one that is `known`."""
    words, opposites = text.split(), dict([*OPPOSITES, *(pair[::-1] for pair in OPPOSITES)])
    if places := [place for place, word in enumerate(words) if word in opposites and language == "en"]:
        place, swapped = places[0], opposites[words[places[0]]]
    elif len(words) > 1 and rng.random() < CUT_SHARE:
        place, swapped = rng.choice([0, len(words) - 1]), ""
    else:
        place = int(rng.integers(len(words)))
        alike = get_close_matches(words[place], known, 3 * ALIKE_WORDS, cutoff=0)
        own, *sounds = espeak.sounds_of([words[place], *alike], espeak.languages()[language])
        swapped = rng.choice(
            [w for w, sound in zip(alike, sounds, strict=True) if sound != own][:ALIKE_WORDS]
        )
    return " ".join(filter(None, [*words[:place], swapped, *words[place + 1 :]]))
