"""Running a model over labelled clips, and counting its errors."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from recognizer.audio.sound import Sound, fingerprint
from recognizer.corpus.clip import UNKNOWN, Clip
from recognizer.decoding.many_clips import recognise_each
from recognizer.errors import RecognizerError
from recognizer.evaluation.noise import Noise
from recognizer.evaluation.statistics import calibration_error, wilson_interval
from recognizer.model.model import Model
from recognizer.progress import Progress, quietly


class Trial(NamedTuple):
    """One tested clip. `answer` is the best-matching word, even if rejected; None for an unreadable clip."""

    clip: Clip
    known: bool  # whether its word is in the model's vocabulary
    answer: str | None = None
    confidence: float = 0.0
    trained_on: bool = False
    error: str | None = None

    @property
    def correct(self) -> bool:
        return self.answer == self.clip.word

    def is_right_but_under(self, threshold: float) -> bool:
        return self.correct and self.confidence < threshold


class Tally(NamedTuple):
    correct: int
    total: int

    @property
    def accuracy(self) -> float:
        return self.correct / self.total

    @property
    def interval(self) -> tuple[float, float]:
        return wilson_interval(*self)

    def to_json(self) -> dict[str, Any]:
        return {"accuracy": self.accuracy, "correct": self.correct, "total": self.total}


@dataclass(frozen=True)
class Evaluation:
    trials: list[Trial]
    threshold: float

    @cached_property
    def right(self) -> np.ndarray:
        return np.array([trial.correct for trial in self.trials])

    @property
    def overall(self) -> Tally:
        return Tally(int(self.right.sum()), len(self.right))

    @property
    def per_word(self) -> dict[str, Tally]:
        return self._by(lambda clip: clip.word)

    @property
    def per_speaker(self) -> dict[str, Tally]:
        return self._by(lambda clip: clip.speaker)

    @cached_property
    def words(self) -> list[str]:
        """The words that were said or answered."""
        return sorted({word for t in self.trials for word in (t.clip.word, t.answer) if word is not None})

    @cached_property
    def answer_counts(self) -> Counter[tuple[str, str]]:
        """How often each pair of a word said and an answer occurs."""
        # By hand: scikit-learn takes longer to import than a small evaluation takes to run.
        return Counter((t.clip.word, t.answer) for t in self.trials if t.answer is not None)

    @property
    def commonest_confusions(self) -> list[tuple[tuple[str, str], int]]:
        return [(pair, count) for pair, count in self.answer_counts.most_common() if pair[0] != pair[1]]

    @property
    def confusion(self) -> list[list[int]]:
        """A row for each of `words` said, and a column for each answered."""
        return [[self.answer_counts[said, answered] for answered in self.words] for said in self.words]

    @property
    def mistakes(self) -> list[Trial]:
        return [trial for trial in self.trials if not trial.correct]

    @property
    def trained_on(self) -> int:
        return sum(trial.trained_on for trial in self.trials)

    def rejected(self, *, known: bool) -> float | None:
        """The share of the clips of known words, or of unknown ones, that `decode` would call no word."""
        trials = self._decoded(known)
        return sum(trial.confidence < self.threshold for trial in trials) / len(trials) if trials else None

    @property
    def calibration_error(self) -> float | None:
        trials = self._decoded(known=True)
        return calibration_error(*np.array([(t.confidence, t.correct) for t in trials]).T) if trials else None

    def to_json(self) -> dict[str, Any]:
        return self.overall.to_json() | {
            "interval": self.overall.interval,
            "words": self.words,
            "confusion": self.confusion,
            "per_word": {word: tally.to_json() for word, tally in self.per_word.items()},
            "per_speaker": {speaker: tally.to_json() for speaker, tally in self.per_speaker.items()},
            "threshold": self.threshold,
            "rejected": self.rejected(known=True),
            "unknown_rejected": self.rejected(known=False),
            "calibration_error": self.calibration_error,
            "trained_on": self.trained_on,
            "errors": [
                {"file": t.clip.path, "word": t.clip.word, "answer": t.answer}
                | ({"error": t.error} if t.error else {})
                for t in self.mistakes
            ],
        }

    def _decoded(self, known: bool) -> list[Trial]:
        return [trial for trial in self.trials if trial.known == known and not trial.error]

    def _by(self, key: Callable[[Clip], str | None]) -> dict[str, Tally]:
        groups = defaultdict(list)
        for trial in self.trials:
            if (name := key(trial.clip)) is not None:
                groups[name].append(trial.correct)
        return {name: Tally(sum(right), len(right)) for name, right in sorted(groups.items())}


def known_labels(model: Model, clips: Sequence[Clip]) -> set[str]:
    """The labels that the model could answer. Clips of sentences are labelled by `sentences.by_meaning`."""
    return {clip.word for clip in clips} - {UNKNOWN} if model.grammar else set(model.words)


def evaluate(
    model: Model,
    clips: Sequence[Clip],
    *,
    noise: Noise | None = None,
    threshold: float | None = None,
    jobs: int | None = None,
    progress: Progress = quietly,
) -> Evaluation:
    """A homophone of the word that was said counts as that word."""
    seen, vocabulary = set(model.fingerprints.tolist()), known_labels(model, clips)
    trained_on = [False] * len(clips)

    def load(index: int) -> Sound:
        sound = clips[index].load()
        trained_on[index] = fingerprint(sound) in seen
        return noise.around(sound, index) if noise else sound

    trials = []
    for index, result in enumerate(recognise_each(range(len(clips)), load, model.results, jobs)):
        clip, known = clips[index], clips[index].word in vocabulary
        if isinstance(result, RecognizerError):
            trials.append(Trial(clip, known, error=str(result)))
        else:
            best = result.best_label
            answer = clip.word if model.matcher.sound_alike(clip.word, best) else best
            trials.append(Trial(clip, known, answer, result.confidence, trained_on[index]))
        progress("Recognising", len(trials), len(clips))
    return Evaluation(trials, model.threshold if threshold is None else threshold)
