"""False alarms an hour against missed words, both as `listen` would meet them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.corpus.clip import Clip
from recognizer.decoding.confidence import log_odds_of, logistic
from recognizer.decoding.result import Result
from recognizer.evaluation.hearing import Heard, Hearing
from recognizer.evaluation.noise import Noise
from recognizer.evaluation.statistics import poisson_interval
from recognizer.listening.streams import is_watched
from recognizer.model.model import Model
from recognizer.progress import Progress, quietly

# In log-odds.
BELOW, ABOVE = 4.0, 12.0  # the reach of the curve from the threshold in use
STEP = 0.25
CLEARANCE = 0.01  # over an alarm that is to be stopped, since another machine rounds otherwise

SUREST = 1 - 1e-12  # no threshold can be written between such a confidence and 1
HOUR = 3600


class Point(NamedTuple):
    threshold: float
    alarms: int
    hours: float
    missed: int
    clips: int

    @property
    def per_hour(self) -> float:
        return self.alarms / self.hours

    @property
    def interval(self) -> tuple[float, float]:
        low, high = poisson_interval(self.alarms)
        return low / self.hours, high / self.hours

    @property
    def missed_share(self) -> float | None:
        return self.missed / self.clips if self.clips else None

    def to_json(self) -> dict[str, Any]:
        return {
            "threshold": self.threshold,
            "count": self.alarms,
            "per_hour": self.per_hour,
            "missed": self.missed_share,
        }


@dataclass(frozen=True)
class FalseAlarms:
    """`own` and `chosen` were listened to. `chosen` is None if no threshold keeps to `wanted` an hour."""

    anywhere: bool
    own: Point
    wanted: float
    chosen: Point | None
    curve: list[Point]
    alarms: list[tuple[str, Result]]  # those of `own` with their files, the most confident first

    @property
    def too_short(self) -> bool:
        """Whether a single alarm would already be over the wanted rate."""
        return self.wanted * self.own.hours < 1

    def to_json(self) -> dict[str, Any]:
        fields = ("word", "confidence", "start", "end")
        return self.own.to_json() | {
            "interval": self.own.interval,
            "hours": self.own.hours,
            "clips": self.own.clips,
            "anywhere": self.anywhere,
            "wanted_per_hour": self.wanted,
            "too_short": self.too_short,
            "chosen": self.chosen and self.chosen.to_json(),
            "curve": [point.to_json() for point in self.curve],
            "alarms": [
                {"file": path} | {field: result.to_json()[field] for field in fields}
                for path, result in self.alarms
            ],
        }


class Trade:
    """What a threshold costs on each side. Clips of words that the model does not know are left out."""

    def __init__(
        self,
        model: Model,
        clips: Sequence[Clip],
        recordings: Sequence[Clip],
        *,
        anywhere: bool = False,
        noise: Noise | None = None,
        jobs: int | None = None,
        progress: Progress = quietly,
    ) -> None:
        def play(index: int) -> list[Sound]:
            return [noise.around(clips[index].load(), index) if noise else clips[index].load()]

        model.stream([], model.rate, anywhere=anywhere)  # refuses a model that cannot, before any work
        vocabulary = set(model.words)
        known = [index for index, clip in enumerate(clips) if clip.word in vocabulary]
        hearing = partial(Hearing, model, anywhere=anywhere, jobs=jobs, progress=progress)
        self._model, self._anywhere, self._recordings = model, anywhere, recordings
        self._said = [clips[index].word for index in known]
        self._words = hearing([partial(play, index) for index in known])
        self._others = hearing([recording.chunks for recording in recordings])

    def survey(self, threshold: float | None = None) -> list[Heard]:
        """The first pass over the recordings, at the lowest threshold of the curve."""
        return self._others.at(self._thresholds(threshold)[0])

    def measure(self, wanted: float, threshold: float | None = None) -> FalseAlarms:
        """`threshold` stands in for the model's own. Some recording of the survey must be readable."""
        thresholds, level = self._thresholds(threshold), self._level(threshold)
        self.survey(threshold)
        self._words.at(thresholds[0])
        # Where the default is a plain threshold, its pass also serves the curve.
        given = level if is_watched(self._model.decoder, self._anywhere) else threshold
        heard = self._others.at(given)
        own = self._point(level, heard, self._words.at(given))
        alarms = [(r.path, word) for r, h in zip(self._recordings, heard, strict=True) for word in h.words]
        alarms.sort(key=lambda alarm: -alarm[1].confidence)

        chosen = self._lowest(math.floor(wanted * own.hours + 1e-9), thresholds[0])
        curve = []
        for value in sorted({*thresholds, *([chosen.threshold] if chosen else [])}):
            curve.append(point := self._point(value, self._others.near(value), self._words.near(value)))
            if not point.alarms and point.missed == point.clips and value >= (chosen or own).threshold:
                break
        return FalseAlarms(self._anywhere, own, wanted, chosen, curve, alarms)

    def _lowest(self, allowed: int, threshold: float) -> Point | None:
        """Raised over the alarms that are too many, until a real pass bears it out."""
        while True:
            confidences = sorted(w.confidence for heard in self._others.near(threshold) for w in heard.words)
            if len(confidences) > allowed:
                if (worst := confidences[-1 - allowed]) > SUREST:
                    return None
                threshold = _rounded_up(float(logistic(log_odds_of(worst) + CLEARANCE)))
            elif sum(len(heard.words) for heard in self._others.at(threshold)) <= allowed:
                return self._point(threshold, self._others.near(threshold), self._words.at(threshold))

    def _point(self, threshold: float, others: list[Heard], words: list[Heard]) -> Point:
        alike = self._model.matcher.sound_alike
        found = sum(
            any(alike(said, str(result.word)) for result in heard.words)
            for said, heard in zip(self._said, words, strict=True)
        )
        alarms, seconds = sum(len(heard.words) for heard in others), sum(heard.seconds for heard in others)
        return Point(threshold, alarms, seconds / HOUR, len(words) - found, len(words))

    def _level(self, threshold: float | None) -> float:
        return self._model.threshold if threshold is None else threshold

    def _thresholds(self, threshold: float | None) -> list[float]:
        steps = log_odds_of(self._model.threshold) + np.arange(-BELOW, ABOVE, STEP)
        return sorted({self._level(threshold), *(_rounded_up(float(logistic(x))) for x in steps if x)})


def _rounded_up(threshold: float) -> float:
    """To three digits of its distance from 0 or 1, so that what is printed is what was tried."""
    digits = 2 - math.floor(math.log10(max(min(threshold, 1 - threshold), 1e-13)))
    return min(math.ceil(threshold * 10**digits) / 10**digits, 1.0)
