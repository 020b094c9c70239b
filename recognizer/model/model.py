"""A trained recognizer."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Union, cast

import numpy as np

from recognizer.audio.read import MAX_SECONDS, from_array, read
from recognizer.audio.sound import Sound
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.first_pass import FirstPass
from recognizer.decoding.result import Result, Segment
from recognizer.decoding.second_stream import SecondStream
from recognizer.errors import RecognizerError
from recognizer.features.front_end import FrontEnd
from recognizer.features.matrices import Matrices, from_matrix, least_frames, looks_like_a_matrix
from recognizer.files import FileType, write_output
from recognizer.grammar.grammar import Grammar
from recognizer.listening.streams import listen
from recognizer.listening.wake import known_word
from recognizer.matchers.base import Matcher
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.model import file
from recognizer.rejection.sentence_spelling import SentenceSpelling
from recognizer.rejection.spelling import Spelling
from recognizer.rejection.verifier import Verifies

if TYPE_CHECKING:
    from recognizer.hmm.textbook import HMM

Audio = Union[str, os.PathLike[str], "np.typing.ArrayLike"]
MODEL_FILE = FileType("a model", re.escape(file.SIGNATURE))


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Made by `recognizer.train` or `recognizer.load`. It never changes, so threads may share it."""

    kind: str
    front_end: FrontEnd
    matcher: Matcher
    verifier: Verifies | None
    fingerprints: np.ndarray  # of the clips that it was trained on
    about: dict[str, Any]
    second: SecondStream | None = None
    first_pass: FirstPass | None = None  # for a front end that is too slow for a whole stream
    spelling: Spelling | None = None
    language: str | None = None  # a tag such as "pt-br", if it is known
    grammar: Grammar | None = None  # of a model of sentences
    sentence_spelling: SentenceSpelling | None = None  # of its sentences, or of any string of its words

    def __repr__(self) -> str:
        return f"<Model {self.kind}, {len(self.words)} words, {self.rate} Hz>"

    @property
    def words(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.matcher.words))

    @property
    def names(self) -> tuple[str, ...]:
        """What a `Result.name` may be: the intents of a model of sentences, or else the words."""
        return self.grammar.intents if self.grammar else self.words

    @property
    def rate(self) -> int:
        """In Hz. Audio of any other rate is converted to it."""
        return self.front_end.rate

    @property
    def threshold(self) -> float:
        """The confidence under which the answer is no word."""
        return self.decoder.threshold

    @cached_property
    def decoder(self) -> Decoder:
        if self.grammar:
            from recognizer.decoding.sentences import SentenceDecoder

            parts = self.front_end, self.matcher, self.verifier
            return SentenceDecoder(*parts, grammar=self.grammar, sentence_spelling=self.sentence_spelling)
        own = FirstPass(self.front_end, cast(HmmMatcher, self.matcher)) if self.matcher.spots else None
        more = self.second, self.first_pass or own, self.spelling, self.sentence_spelling
        return Decoder(self.front_end, self.matcher, self.verifier, *more)

    def recognise(
        self, audio: Audio, rate: int | None = None, *, top: int = 3, threshold: float | None = None
    ) -> Result:
        """The word or the sentence in an audio file, in samples at `rate` Hz, or in a matrix of frames.

        `top` is the number of alternatives. A `threshold` of 0 always names a word.
        """
        model, sound = self._taking(audio, rate)
        return model.results([sound], top=top, threshold=threshold)[0]

    def features(self, audio: Audio, rate: int | None = None) -> np.ndarray:
        """The frames between a word's endpoints, shape (frames, width)."""
        from recognizer.model import study

        model, sound = self._taking(audio, rate)
        return study.spoken_frames(model.front_end, model.matcher, sound)

    @property
    def codebook(self) -> np.ndarray:
        """Of a discrete model: shape (streams, codewords, width), in the units of `features`."""
        from recognizer.model import study

        return study.codebook(self.matcher, self.kind)

    def hmm(self, word: str) -> "HMM":
        """A word's own states, which score its `features`. docs/hmm.md says how `recognise` differs."""
        from recognizer.model import study

        return study.word_hmm(self.matcher, self.word_number(word), self.front_end.width)

    def align(self, audio: Audio, word: str, rate: int | None = None) -> list[Segment]:
        """`(label, start, end)` in seconds, for each state or phone of a word, or word of a sentence."""
        model, sound = self._taking(audio, rate)
        is_text = self.grammar and isinstance(word, str)
        return model.decoder.align(sound, word if is_text else self.matcher.words[self.word_number(word)])

    def word_number(self, word: str) -> int:
        """Its first place among the matcher's words. An unknown word raises an error with a hint."""
        return self.matcher.words.index(known_word(word, self.words))

    def matrix(self, given: Any, name: str) -> Sound:
        """A user's matrix of frames, checked against this model."""
        sizes = np.diff(self.matcher.hmm.offsets)[1:] if isinstance(self.matcher, HmmMatcher) else [0]
        jump = self.about.get("options", {}).get("jump", 1)
        return from_matrix(given, name, self.front_end.width, least_frames(min(sizes) // jump))

    def _taking(self, audio: Audio, rate: int | None) -> tuple["Model", Sound]:
        """The input, and this model as it takes that. For a matrix, it has no confidence."""
        if rate is not None or not looks_like_a_matrix(audio):
            return self, as_sound(audio, rate)
        if self.front_end.LARGE_NETWORK or self.grammar:
            raise RecognizerError("array: needs a sample rate in Hz; this model takes no matrix of frames")
        name = (
            "array"
            if isinstance(self.front_end, Matrices)
            else "array with no sample rate, so a matrix of frames"
        )
        return self._of_matrices, self.matrix(audio, name)

    @cached_property
    def _of_matrices(self) -> "Model":
        step = self.front_end.frame_ms
        return replace(
            self, front_end=Matrices(size=self.front_end.width, hop_ms=step, window_ms=step), verifier=None
        )

    def stream(
        self,
        chunks: Iterable["np.typing.ArrayLike"],
        rate: int,
        *,
        threshold: float | None = None,
        anywhere: bool = False,
    ) -> Iterator[Result]:
        """Each word in a stream of samples at `rate` Hz, as soon as it has ended. Chunks have any size.

        With `anywhere`, a word need not stand apart from the speech around it.
        """
        words = listen([self.decoder], chunks, rate, threshold=threshold, anywhere=anywhere)
        return (heard.as_result() for heard in words)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as one file, atomically. It replaces only a model or an empty file."""
        write_output(path, MODEL_FILE, self.to_bytes())

    def results(
        self, sounds: Sequence[Sound], *, top: int = 3, threshold: float | None = None
    ) -> list[Result]:
        """Recognise many clips at once, which is faster than one by one."""
        return self.decoder.results(sounds, top=top, threshold=threshold)

    def to_bytes(self) -> bytes:
        return file.to_bytes(self)

    def as_stored(self) -> "Model":
        """The model as it would load from a file, in single precision, so that saving changes no answer."""
        return file.from_bytes(self.to_bytes(), Model)

    def check(self) -> None:
        """Recognise one sound, to show that the parts fit together. Each has already checked itself."""
        if self.grammar and not (isinstance(self.matcher, HmmMatcher) and self.grammar.words == self.words):
            raise ValueError("its grammar and its word models do not agree")
        self.results([self.front_end.example()])
        networks = {check.network for check in (self.spelling, self.sentence_spelling) if check}
        if networks - {getattr(self.front_end, "network", None)}:
            raise ValueError("its spelling check is for another network than its front end")
        if (
            self.sentence_spelling
            and not self.grammar
            and len(self.sentence_spelling.names) != len(self.matcher.words)
        ):
            raise ValueError("its spelling check does not name each of its words")
        if self.spelling and not {*self.spelling.words} <= {*self.words}:
            raise ValueError("its spelling check has words that it lacks")


def load(path: str | os.PathLike[str]) -> Model:
    return file.load(path, Model)


def as_sound(audio: Audio, rate: int | None, name: str = "array") -> Sound:
    if isinstance(audio, str | os.PathLike):
        return read(audio)
    sound = from_array(audio, rate, name)  # type: ignore[arg-type]
    if sound.seconds > MAX_SECONDS:
        raise RecognizerError(
            f"{name}: is longer than {MAX_SECONDS} s, the limit for a clip: use `Model.stream`"
        )
    return sound
