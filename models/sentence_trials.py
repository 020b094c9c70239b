"""The material on which the confidence in a whole sentence is fitted: grammars, with clips for each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter

from models.audio.music import music
from models.audio.phrases import phrases
from models.audio.word_streams import HOP, RATE, word_in
from models.read_phrases import LABELLER, PLAIN_PHRASE, read_phrases
from models.spelt_trials import PROMPT_LANGUAGES, WORD_LISTS, near_phrase, transcribed_prompts
from models.trials import by_speaker, noise, training_part
from recognizer.audio.read import read, recordings_in
from recognizer.audio.sound import Sound
from recognizer.corpus.clip import UNKNOWN, Clip, SentenceLabel
from recognizer.corpus.load import load_corpus
from recognizer.corpus.sentences import meaning, read_grammar
from recognizer.grammar import sentence_file, templates
from recognizer.grammar.grammar import Grammar
from recognizer.grammar.sampling import random_sentence
from recognizer.pretrained.catalogue import DEFAULT
from recognizer.synthesis.sentences import said_once

TUNING_ORDERS = 40  # the first clips of `orders`; the rest are for tests
SNR_RANGE_DB = (4.0, 15.0)  # of the loudest PEAK_SAMPLES of speech and of noise
PEAK_SAMPLES = 2048
NOISES_EACH = 2  # that a sentence of `orders` or `home` is heard in
DRAWS_EACH = 20  # random sentences for each that is wanted, since Asterisk lacks some words
BABBLERS = 6
FEWEST_CODES = 20  # to train on; with fewer, a cepstral model may get no code right, and no fit is possible
TALK_SECONDS = (1.0, 4.0)  # of a piece of talk
HESITATION_SECONDS = 0.5
PAUSE_SECONDS = 1.0  # the longest inside a recorded sentence
PING_HZ, PING_SECONDS = (300.0, 5000.0), (0.01, 0.12)  # the pitch of a knock or a chime, and its decay time
PINGS_A_SECOND = 4  # in clatter


class Size(NamedTuple):
    clips: int = 40  # at most, in each test
    phrases: int = 24  # of each language's prompts
    labeller: str = LABELLER  # of the phrases that are cut from talk
    languages: tuple[str, ...] = PROMPT_LANGUAGES
    word_lists: tuple[str, ...] = WORD_LISTS[:3]  # those of numbers
    times_said: int = 12


FULL = Size()
QUICK = Size(clips=2, phrases=1, labeller=DEFAULT, languages=("fr",), word_lists=(), times_said=1)


class Trial(NamedTuple):
    """A clip that `corpus.sentences.meaning` gives no meaning must be rejected."""

    grammar: Grammar
    language: str
    tests: dict[str, list[Clip]]
    recordings: Sequence[Clip] = ()  # to train on


class Sounds:
    """What is mixed with the sentences, and put beside them."""

    def __init__(self, corpora: Path, size: Size) -> None:
        self.rng = np.random.default_rng(0)
        readers = recordings_in(corpora / "talk" / "train")[: 3 * size.clips]
        self._talk = np.concatenate([read(path).at(RATE) for path in readers])
        self._music = music(max(size.clips, 24), RATE, self.rng)

    def talk(self, count: int) -> list[Clip]:
        lengths = (RATE * self.rng.uniform(*TALK_SECONDS, count)).astype(int)
        return [_of_nothing(self._piece(self._talk, length)) for length in lengths]

    def in_noise(self, clip: Clip) -> Clip:
        samples = np.pad(clip.load().at(RATE), RATE // 2)
        behind = (
            noise(len(samples), RATE, self.rng).samples,
            np.sum([self._piece(self._talk, len(samples)) for _ in range(BABBLERS)], axis=0),
            self._piece(self._music, len(samples)),
            self._clatter(len(samples)),
            lfilter([1], [1, -self.rng.random()], self.rng.normal(size=len(samples))),  # a steady hiss
        )[self.rng.integers(5)]
        gain = peak(samples) / peak(behind) * 10 ** (-self.rng.uniform(*SNR_RANGE_DB) / 20)
        return replace(clip, sound=Sound((samples + gain * behind).astype(np.float32), RATE))

    def with_more_words(self, clip: Clip, others: Sequence[Clip]) -> Clip:
        """With one of the `others`, which are short and in the same voice, straight before it or after it."""
        both = _speech(clip), _speech(others[int(self.rng.integers(len(others)))])
        return _of_nothing(np.concatenate(both[:: self.rng.choice([1, -1])]))

    def hesitating(self, clip: Clip) -> Clip:
        """With a pause at the quietest moment of its middle. Half of the pauses have an "uh"."""
        speech = _speech(clip)
        energy = np.square(speech[: len(speech) // HOP * HOP]).reshape(-1, HOP).mean(axis=1)
        middle = np.convolve(energy, np.ones(5), "same")[(first := len(energy) // 3) : 2 * first]
        at, pause = HOP * (first + int(middle.argmin())), np.zeros(round(HESITATION_SECONDS * RATE / 2))
        [filled] = said_once(["uh"], "en", int(self.rng.integers(100)))
        sound = filled.load().samples * peak(speech) / peak(filled.load().samples) / 2 * self.rng.integers(2)
        return replace(clip, sound=_in_hiss(np.concatenate([speech[:at], pause, sound, pause, speech[at:]])))

    def beside_a_ping(self, clip: Clip) -> Clip:
        """With a knock or a chime as loud as the speech, shortly before it or after it."""
        speech, ping = _speech(clip), self._ping()
        parts = [ping * peak(speech) / peak(ping), np.zeros(self.rng.integers(RATE // 2)), speech]
        return replace(clip, sound=_in_hiss(np.concatenate(parts[:: self.rng.choice([1, -1])])))

    def _ping(self) -> np.ndarray:
        decay, (low, high) = self.rng.uniform(*PING_SECONDS), np.log(PING_HZ)
        pitches = np.exp(self.rng.uniform(low, high, (3, 1)))
        times = np.arange(round(5 * decay * RATE)) / RATE
        return np.sin(2 * np.pi * pitches * times).sum(axis=0) * np.exp(-times / decay)

    def _clatter(self, size: int) -> np.ndarray:
        samples = noise(size, RATE, self.rng).samples / 5
        for first in self.rng.integers(size, size=PINGS_A_SECOND * size // RATE):
            ping = self._ping()[: size - first]
            samples[first : first + len(ping)] += self.rng.random() * ping
        return samples

    def _piece(self, sound: np.ndarray, size: int) -> np.ndarray:
        return sound.take(self.rng.integers(len(sound)) + np.arange(size), mode="wrap")


def peak(samples: np.ndarray) -> float:
    """The root mean square of the loudest PEAK_SAMPLES, which is how `orders` measures a level."""
    sums = np.cumsum(np.square(np.pad(samples, (1, PEAK_SAMPLES)), dtype=float))
    return float(np.sqrt((sums[PEAK_SAMPLES:] - sums[:-PEAK_SAMPLES]).max() / PEAK_SAMPLES))


def typed_trials(corpora: Path, prompts: Path, size: Size = FULL) -> Iterator[Trial]:
    sounds = Sounds(corpora, size)
    orders = load_corpus(corpora / "orders")[:TUNING_ORDERS][: size.clips]
    home = load_corpus(corpora / "home" / "synthetic")[: size.clips]
    for name, clips in (("orders", orders), ("home", home)):
        grammar, language = read_grammar(corpora / name / "sentences.yaml", None, print)
        true = [clip for clip in clips if meaning(clip, grammar)]
        tests = {name: clips, f"{name}_in_noise": list(map(sounds.in_noise, NOISES_EACH * true))}
        tests |= {"talk": sounds.talk(size.clips), "pings": list(map(sounds.beside_a_ping, true[::2]))}
        if short := [clip for clip in clips if clip not in true and len(clip.word.split()) <= 3]:
            tests["more_words"] = [sounds.with_more_words(clip, short) for clip in true]
        yield Trial(grammar, language, tests | {"hesitating": list(map(sounds.hesitating, true[1::2]))})
    for language in size.languages:
        clips = list(transcribed_prompts(prompts, language))
        plain = list({clip.word: clip for clip in clips if PLAIN_PHRASE.fullmatch(clip.word)}.values())
        yield _phrase_trial(
            [plain[i] for i in sounds.rng.permutation(len(plain))], clips, language, size, sounds
        )
        yield _number_trial(clips, language, size, sounds)
    by_readers = read_phrases(corpora / "talk" / "train", 2 * size.phrases, size.labeller)
    if by_readers:
        yield _phrase_trial(by_readers, by_readers, "en", size, sounds)
    for name in size.word_lists:
        clips = load_corpus(corpora / "languages" / name)
        grammar = _grammar([clip.word for clip in clips], language := name.split("-")[-1])
        yield Trial(grammar, language, {"numbers": clips})


def cepstral_trials(corpora: Path, size: Size = FULL) -> Iterator[Trial]:
    """Codes of three digits, which are spliced from one speaker's takes. Some speakers are not trained on."""
    sounds, grammar = Sounds(corpora, size), _grammar(["{0..9:a} {0..9:b} {0..9:c}"], "en")
    speakers = list(by_speaker(training_part(corpora / "fsdd", 6 * size.clips, sounds.rng)))

    def codes(own: list[Clip], count: int, length: int = 3) -> list[Clip]:
        texts = (" ".join(map(str, sounds.rng.integers(10, size=length))) for _ in range(count))
        shuffled = ([own[index] for index in sounds.rng.permutation(len(own))] for _ in range(count))
        return [clip for text, some in zip(texts, shuffled, strict=True) for clip in phrases(some, text, 1)]

    for trained in (speakers[:1], speakers[1:]):
        count = max(2 * size.clips, FEWEST_CODES) // len(trained)
        recordings = [clip for own in trained for clip in codes(own[::2], count)]
        true = [clip for own in trained for clip in codes(own[1::2], size.clips // len(trained))]
        tests = {
            "own_voices": true,
            "in_noise": list(map(sounds.in_noise, true)),
            "talk": sounds.talk(size.clips),
        }
        tests["other_voices"] = codes(speakers[0 if len(trained) > 1 else 1][1::2], size.clips)
        tests["more_words"] = [
            *codes(trained[0][1::2], size.clips // 2, 4),
        ]
        yield Trial(grammar, "en", tests, recordings)


def _phrase_trial(clips: list[Clip], others: list[Clip], language: str, size: Size, sounds: Sounds) -> Trial:
    """Some phrases, each beside one that differs in a word. As many other phrases must be rejected."""
    own, rest = clips[: size.phrases], clips[size.phrases :][: size.phrases]
    known = sorted({word for clip in others for word in clip.word.split() if word.isalpha()})
    near = [near_phrase(clip.word, known, language, sounds.rng) for clip in own]
    tests = {"phrases": own, "in_noise": list(map(sounds.in_noise, own[::2])), "talk": rest}
    tests["pings"] = list(map(sounds.beside_a_ping, own[1::4]))
    if short := [clip for clip in others if clip.word.isalpha() and Path(clip.path).parent.name == language]:
        tests["more_words"] = [sounds.with_more_words(clip, short) for clip in own[1::2]]
    return Trial(_grammar([*(clip.word for clip in own), *near], language), language, tests)


def _number_trial(prompts: Sequence[Clip], language: str, size: Size, sounds: Sounds) -> Trial:
    """Timers, dates and codes, which are spliced from Asterisk's single words."""
    names = {
        Path(clip.path).stem: clip for clip in prompts if Path(clip.path).parent.name in (language, "digits")
    }
    hours, minutes, seconds, joint = (names[name].word for name in ("hours", "minutes", "seconds", "vm-and"))
    months = [names[f"mon-{month}"].word for month in range(12)]
    sentences = [
        f"{{2..24:h}} {hours} [{joint} {{2..59:m}} {minutes}]",
        f"{{2..100:m}} {minutes} [{joint} {{2..59:s}} {seconds}]",
        "{2..31:day} {month} {20..99:year}",
        "{2..12:a} {20..31:b} {10..99:c}",
    ]
    grammar, said = _grammar(sentences, language, month=months), {clip.word: clip for clip in names.values()}
    drawn = (random_sentence(grammar.graph, sounds.rng) for _ in range(DRAWS_EACH * size.clips))
    clips = []
    for words in islice((one for one in drawn if all(grammar.words[w] in said for w in one)), size.clips):
        sound = _in_hiss(np.concatenate([_speech(said[grammar.words[word]]) for word in words]))
        clips.append(Clip("spliced", grammar.sentence(words).spoken, sound=sound))
    return Trial(grammar, language, {"numbers": clips, "in_noise": list(map(sounds.in_noise, clips[::4]))})


def _grammar(sentences: Sequence[str], language: str, **lists: list[str]) -> Grammar:
    """Each template is an intent of its own."""
    intents: dict[str, Any] = {text: {"data": [{"sentences": [text]}]} for text in sentences}
    content = {"intents": intents, "lists": {name: {"values": values} for name, values in lists.items()}}
    return templates.compiled(sentence_file.checked(content), language, lambda _: None)


def _speech(clip: Clip) -> np.ndarray:
    samples = clip.load().at(RATE)
    return samples[slice(*word_in(samples, PAUSE_SECONDS))]


def _of_nothing(samples: np.ndarray) -> Clip:
    return Clip("no sentence", UNKNOWN, sound=_in_hiss(samples), sentence=SentenceLabel(None, None, None))


def _in_hiss(samples: np.ndarray) -> Sound:
    padded = np.pad(samples, RATE // 4)
    hiss = np.random.default_rng(0).normal(0, peak(samples) / 300, len(padded))
    return Sound((padded + hiss).astype(np.float32), RATE)
