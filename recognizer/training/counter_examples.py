"""Finding what, in the user's recordings of no word, the model takes for a word, or nearly does."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.batch import Batch
from recognizer.compute.parallel import in_order
from recognizer.corpus.clip import Clip
from recognizer.decoding.confidence import log_odds_of, logistic
from recognizer.decoding.counter_examples import CounterExamples, distances, warper_of
from recognizer.decoding.decoder import Decoder
from recognizer.errors import RecognizerError
from recognizer.listening.streams import listen
from recognizer.listening.surroundings import MARGIN
from recognizer.listening.watch import can_spot
from recognizer.progress import Progress, Warn
from recognizer.training.checks import report
from recognizer.training.templates import feature_scale
from recognizer.training.training_set import TrainingSet

NEARLY = 3.0  # log-odds under the threshold; another time, such a sound may pass it
ONE_WORD, SHORT = 1.5, 10.0  # seconds: longer recordings are listened to, and shorter ones also decoded
MOST = 200  # examples kept, the most confident first
TAKES, NEAREST = 40, 3  # of a word that are compared with an example, and that are kept with it
STAND_INS = 40  # words whose takes are compared, where no example is taken for a recorded word
REACH = 0.9  # of the way from an example to the nearest take


class Heard(NamedTuple):
    confidence: float
    word: str
    frames: np.ndarray


def learn(
    decoder: Decoder, data: TrainingSet, unknown: Sequence[Clip], jobs: int, progress: Progress, warn: Warn
) -> tuple[CounterExamples | None, dict[str, Any]]:
    """The examples, if any came near to a word, and the facts for a model's `about`."""
    least = float(logistic(log_odds_of(decoder.threshold) - NEARLY))
    near: list[Heard] = []
    failures, seconds, fired, firing = [], 0.0, 0, []
    for done, found in enumerate(in_order(lambda clip: _search(decoder, clip, least), unknown, jobs), 1):
        if isinstance(found, str):
            failures.append(f"skipped {found}")
        else:
            length, sounds = found
            seconds += length
            fired += sum(heard.confidence >= decoder.threshold for heard in sounds)
            firing += [unknown[done - 1]] if sounds and length > ONE_WORD else []
            near = sorted(near + sounds, key=lambda heard: -heard.confidence)[:MOST]
        progress("Examples of no word", done, len(unknown))
    report(failures, "that cannot be used", warn)
    if fired > MOST:
        warn(f"{fired:,} sounds in the examples of no word pass for a word; the model keeps the worst {MOST}")
    facts = {"recordings": len(unknown) - len(failures), "seconds": round(seconds, 1), "fired": fired}
    if not near:
        return None, facts

    # In a stream, a stretch that is vetoed may have hidden another that overlaps it.
    examples = _beside_takes(decoder, data, near)
    if fired and firing:
        assert decoder.rejector
        warier = replace(decoder, rejector=replace(decoder.rejector, counter_examples=examples))
        again = in_order(
            lambda clip: _heard(decoder, _cut_out(clip, _times(warier, clip, decoder.threshold))),
            firing,
            jobs,
        )
        if more := list(chain.from_iterable(again))[:MOST]:
            examples = _beside_takes(decoder, data, (more + near)[:MOST])
    return examples, facts


def _search(decoder: Decoder, clip: Clip, least: float) -> tuple[float, list[Heard]] | str:
    """A recording's length and what comes near to a word in it; or why it cannot be read."""
    try:
        opening, seconds = _opening(clip)
        whole = _heard(decoder, [opening] if seconds <= SHORT else [])
        parts = _cut_out(clip, _times(decoder, clip, least)) if seconds > ONE_WORD else []
    except RecognizerError as error:
        return str(error)
    return seconds, [*(heard for heard in whole if heard.confidence >= least), *_heard(decoder, parts)]


def _opening(clip: Clip) -> tuple[Sound, float]:
    """The first SHORT seconds or so, and the length of the whole."""
    kept, seconds = [], 0.0
    for chunk in clip.chunks():
        kept += [chunk] if seconds <= SHORT else []
        seconds += chunk.seconds
    if not seconds:
        raise RecognizerError(f"{clip.path}: holds no samples")
    return Sound(np.concatenate([chunk.samples for chunk in kept]), kept[0].rate), seconds


def _times(decoder: Decoder, clip: Clip, least: float) -> list[tuple[float, float]]:
    times: list[tuple[float, float]] = []
    for anywhere in (False, True) if can_spot(decoder) else (False,):
        chunks = clip.chunks()
        first = next(chunks)
        samples = (chunk.samples for chunk in chain([first], chunks))
        for result in listen(decoder, samples, first.rate, threshold=least, anywhere=anywhere):
            if not any(start < (result.start + result.end) / 2 < end for start, end in times):
                times.append((result.start, result.end))
    return times


def _cut_out(clip: Clip, times: Sequence[tuple[float, float]]) -> list[Sound]:
    pieces, passed, rate = defaultdict(list), 0, 0
    for samples, rate in clip.chunks() if times else ():
        bounds = (np.add(times, [-MARGIN / 1000, MARGIN / 1000]) * rate).astype(int) - passed
        for index in np.flatnonzero((bounds[:, 0] < len(samples)) & (bounds[:, 1] > 0)):
            pieces[index].append(samples[max(bounds[index, 0], 0) : bounds[index, 1]].copy())
        passed += len(samples)
    return [Sound(np.concatenate(parts), rate) for parts in pieces.values()]


def _heard(decoder: Decoder, sounds: Sequence[Sound]) -> Iterator[Heard]:
    assert decoder.rejector
    for sound in sounds:
        analysis = decoder.front_end([sound])
        found = decoder.matcher.match(analysis.batch)
        [confidence] = decoder.rejector.confidence(analysis.batch, found, analysis.contrast)
        [frames] = found.words_in(analysis.batch)
        yield Heard(float(confidence), decoder.matcher.words[found.scores.argmax()], frames)


def _beside_takes(decoder: Decoder, data: TrainingSet, near: Sequence[Heard]) -> CounterExamples:
    """Each example is kept with the takes that are nearest to it, which must still be named."""
    # A word of phones may have no takes of its own.
    words = {heard.word for heard in near} & set(data.words) or set(data.words[:STAND_INS])
    own = [[clip for clip in data.clips if clip.word == word] for word in sorted(words)]
    sounds = [clip.load() for clips in own for clip in clips[:: 1 + (len(clips) - 1) // TAKES]]
    scale = feature_scale(data)
    takes = Batch.of([heard.frames * scale for heard in _heard(decoder, sounds)])
    examples, warper = [heard.frames * scale for heard in near], warper_of(takes)
    between = np.array([distances(warper, example) for example in examples])
    kept = takes.take(np.unique(np.argsort(between, axis=1, kind="stable")[:, :NEAREST]))
    templates = Batch.of([frames.astype(np.float16) for frames in (*examples, *kept)])
    # An example too short to be warped onto any take has no measure of its own.
    nearest = np.minimum(between.min(axis=1), np.linalg.norm(takes.frames, axis=1).mean())
    return CounterExamples(templates, REACH * nearest, scale)
