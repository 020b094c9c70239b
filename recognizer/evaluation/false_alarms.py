"""False alarms an hour against missed words, both as `listen` would meet them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.corpus.clip import Clip
from recognizer.decoding.confidence import log_odds_of, logistic
from recognizer.decoding.result import Result
from recognizer.evaluation.hearing import Heard, heard_in
from recognizer.evaluation.noise import Noise
from recognizer.evaluation.statistics import poisson_interval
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
    """`chosen` is None if no threshold keeps to `wanted` an hour."""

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
        self._model, self._anywhere, self._recordings = model, anywhere, recordings
        self._hear = partial(heard_in, model=model, anywhere=anywhere, jobs=jobs, progress=progress)
        self._said = [clips[index].word for index in known]
        self._clips = [partial(play, index) for index in known]

    @cached_property
    def others(self) -> list[Heard]:
        """In each recording of no word."""
        return self._hear([recording.chunks for recording in self._recordings])

    def measure(self, wanted: float, threshold: float | None = None) -> FalseAlarms:
        """`threshold` stands in for the model's own. One of the `others` must be readable."""
        thresholds, own = self._thresholds(threshold), self._point(self._level(threshold))
        heard = zip(self._recordings, self.others, strict=True)
        alarms = [(recording.path, word) for recording, some in heard for word in some.at(own.threshold)]
        alarms.sort(key=lambda alarm: -alarm[1].confidence)

        chosen = self._lowest(math.floor(wanted * own.hours + 1e-9), thresholds[0])
        curve = []
        for value in sorted({*thresholds, *([chosen.threshold] if chosen else [])}):
            curve.append(point := self._point(value))
            if not point.alarms and point.missed == point.clips and value >= (chosen or own).threshold:
                break
        return FalseAlarms(self._anywhere, own, wanted, chosen, curve, alarms)

    @cached_property
    def _found(self) -> list[float]:
        """For each clip, the confidence with which its word is reported."""
        alike = self._model.matcher.sound_alike
        return [
            max((result.confidence for result in heard.words if alike(said, str(result.word))), default=-1)
            for said, heard in zip(self._said, self._hear(self._clips), strict=True)
        ]

    def _lowest(self, allowed: int, least: float) -> Point | None:
        """Just over the alarms that are too many."""
        confidences = sorted(word.confidence for heard in self.others for word in heard.at(least))
        if len(confidences) <= allowed:
            return self._point(least)
        if (worst := confidences[-1 - allowed]) > SUREST:
            return None
        return self._point(_rounded_up(float(logistic(log_odds_of(worst) + CLEARANCE))))

    def _point(self, threshold: float) -> Point:
        alarms = sum(len(heard.at(threshold)) for heard in self.others)
        missed = sum(confidence < threshold for confidence in self._found)
        hours = sum(heard.seconds for heard in self.others) / HOUR
        return Point(threshold, alarms, hours, missed, len(self._found))

    def _level(self, threshold: float | None) -> float:
        return self._model.threshold if threshold is None else threshold

    def _thresholds(self, threshold: float | None) -> list[float]:
        steps = log_odds_of(self._model.threshold) + np.arange(-BELOW, ABOVE, STEP)
        return sorted({self._level(threshold), *(_rounded_up(float(logistic(x))) for x in steps if x)})


def _rounded_up(threshold: float) -> float:
    """To three digits of its distance from 0 or 1, so that what is printed is what was tried."""
    digits = 2 - math.floor(math.log10(max(min(threshold, 1 - threshold), 1e-13)))
    return min(math.ceil(threshold * 10**digits) / 10**digits, 1.0)
