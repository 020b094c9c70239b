"""False alarms an hour against missed words, both counted as `listen` would give them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.parallel import cores, in_order, serial_blas
from recognizer.corpus.clip import Clip
from recognizer.decoding.result import Result
from recognizer.errors import RecognizerError
from recognizer.evaluation.noise import Noise
from recognizer.evaluation.scoring import known_labels
from recognizer.evaluation.statistics import poisson_interval
from recognizer.listening.streams import listen
from recognizer.model.model import Model
from recognizer.progress import Progress, quietly
from recognizer.rejection.regression import log_odds_of, logistic

# The thresholds that are tried, in log-odds.
CURVE_BELOW, CURVE_ABOVE = 4.0, 12.0  # how far the curve reaches from the model's threshold
CURVE_STEP = 0.25
CLEARANCE = 0.01  # above a false alarm that must be rejected, since other machines round differently

HIGHEST_CONFIDENCE = 1 - 1e-12  # no threshold can be written between such a confidence and 1
SECONDS_PER_HOUR = 3600
Source = Callable[[], Iterable[Sound]]  # plays a recording from its start, chunk by chunk


class Findings(NamedTuple):
    """Every word that `listen` could report in a recording, so that one pass serves any threshold."""

    words: list[Result]  # however low their confidence
    seconds: float
    error: str | None = None

    def at(self, threshold: float) -> list[Result]:
        return [result for result in self.words if result.confidence >= threshold]


def heard_in(
    sources: Sequence[Source], model: Model, anywhere: bool, jobs: int | None, progress: Progress
) -> list[Findings]:
    found = []
    with serial_blas():
        for heard in in_order(partial(_listened, model, anywhere), sources, jobs or cores()):
            found.append(heard)
            progress("Listening", len(found), len(sources))
    return found


def _listened(model: Model, anywhere: bool, source: Source) -> Findings:
    seconds = 0.0

    def samples(chunks: Iterable[Sound]) -> Iterator[np.ndarray]:
        nonlocal seconds
        for chunk in chunks:
            seconds += chunk.seconds
            yield chunk.samples

    try:
        first = next(chunks := iter(source()))
        stream = samples(chain([first], chunks))
        found = listen(
            [model.decoder],
            stream,
            first.rate,
            threshold=0,
            anywhere=anywhere,
            live=False,
            warn=lambda _: None,
        )
        words = [heard.as_result() for heard in found]
    except RecognizerError as error:
        return Findings([], 0.0, str(error))
    return Findings(words, seconds)


class Point(NamedTuple):
    """At one threshold: the false alarms in `hours` of sound, and how many of the `clips` are missed."""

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
    """`own` is at the threshold in use, and `chosen` at the lowest with at most `wanted` alarms an hour.

    `chosen` is None if no threshold is high enough.
    """

    anywhere: bool
    own: Point
    wanted: float
    chosen: Point | None
    curve: list[Point]
    alarms: list[tuple[str, Result]]  # the false alarms at `own`, with their files, the most confident first

    @property
    def too_short(self) -> bool:
        """Whether a single alarm would already be over the wanted rate."""
        return self.wanted * self.own.hours < 1

    @property
    def advised(self) -> Point | None:
        """`chosen`, unless it would lower the threshold on the evidence of too little sound."""
        return None if self.too_short and not self.own.alarms else self.chosen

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


class TradeOff:
    """False alarms in `recordings` against misses in `clips`, at any threshold.

    Clips of words that the model does not know are left out.
    """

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

        model.stream([], model.rate, anywhere=anywhere)  # refuses an unsuitable model before any work
        vocabulary = known_labels(model, clips)
        known = [index for index, clip in enumerate(clips) if clip.word in vocabulary]
        self._model, self._anywhere, self._recordings = model, anywhere, recordings
        self._hear = partial(heard_in, model=model, anywhere=anywhere, jobs=jobs, progress=progress)
        self._said = [clips[index].word for index in known]
        self._clips = [partial(play, index) for index in known]

    @cached_property
    def in_no_words(self) -> list[Findings]:
        """What is heard in each recording of no word."""
        return self._hear([recording.chunks for recording in self._recordings])

    def measure(self, wanted: float, threshold: float | None = None) -> FalseAlarms:
        """`threshold` replaces the model's own. At least one recording of no word must be readable."""
        in_use = self._model.threshold if threshold is None else threshold
        steps = log_odds_of(self._model.threshold) + np.arange(-CURVE_BELOW, CURVE_ABOVE, CURVE_STEP)
        thresholds = sorted({in_use, *(_rounded_up(float(logistic(x))) for x in steps if x)})
        own = self._point(in_use)
        heard = zip(self._recordings, self.in_no_words, strict=True)
        alarms = [(recording.path, word) for recording, some in heard for word in some.at(own.threshold)]
        alarms.sort(key=lambda alarm: -alarm[1].confidence)

        chosen = self._lowest_threshold(math.floor(wanted * own.hours + 1e-9), thresholds[0])
        curve = []
        for value in sorted({*thresholds, *([chosen.threshold] if chosen else [])}):
            curve.append(point := self._point(value))
            if not point.alarms and point.missed == point.clips and value >= (chosen or own).threshold:
                break
        return FalseAlarms(self._anywhere, own, wanted, chosen, curve, alarms)

    @cached_property
    def _word_confidences(self) -> list[float]:
        """For each clip, the confidence with which its word is reported, or -1 if it is not."""
        alike = self._model.matcher.sound_alike
        return [
            max((result.confidence for result in heard.words if alike(said, result.best_label)), default=-1)
            for said, heard in zip(self._said, self._hear(self._clips), strict=True)
        ]

    def _lowest_threshold(self, allowed: int, least: float) -> Point | None:
        """The lowest threshold, from `least` up, that lets at most `allowed` false alarms through."""
        confidences = sorted(word.confidence for heard in self.in_no_words for word in heard.at(least))
        if len(confidences) <= allowed:
            return self._point(least)
        if (worst := confidences[-1 - allowed]) > HIGHEST_CONFIDENCE:
            return None
        return self._point(_rounded_up(float(logistic(log_odds_of(worst) + CLEARANCE))))

    def _point(self, threshold: float) -> Point:
        alarms = sum(len(heard.at(threshold)) for heard in self.in_no_words)
        missed = sum(confidence < threshold for confidence in self._word_confidences)
        hours = sum(heard.seconds for heard in self.in_no_words) / SECONDS_PER_HOUR
        return Point(threshold, alarms, hours, missed, len(self._word_confidences))


def _rounded_up(threshold: float) -> float:
    """Keeps three digits of the distance from 0 or 1, so that the printed threshold is the tested one."""
    digits = 2 - math.floor(math.log10(max(min(threshold, 1 - threshold), 1e-13)))
    return min(math.ceil(threshold * 10**digits) / 10**digits, 1.0)
