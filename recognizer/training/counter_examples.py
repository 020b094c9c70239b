"""Finding what, in the user's recordings of no word, the model takes for a word, or nearly does."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.parallel import in_order
from recognizer.corpus.clip import Clip
from recognizer.decoding.confidence import Verifier, log_odds_of, logistic
from recognizer.decoding.decoder import Decoder
from recognizer.errors import RecognizerError
from recognizer.listening.streams import listen
from recognizer.listening.surroundings import MARGIN
from recognizer.listening.watch import can_spot
from recognizer.model.model import Model
from recognizer.progress import Progress, Warn
from recognizer.training.checks import report
from recognizer.training.rivals import RivalMaker, Row

NEARLY = 3.0  # log-odds under the threshold; another time, such a sound may pass it
ONE_WORD, SHORT = 1.5, 10.0  # seconds: longer recordings are listened to, and shorter ones also decoded
DILUTION = 3.0  # a lead is a mean over the word and as much speech on each side, if there is any
MOST = 200  # examples kept, the most confident first


class Heard(NamedTuple):
    confidence: float  # if the model had no rivals
    passes: bool  # with those that it has
    word: str
    frames: np.ndarray


def with_counter_examples(
    model: Model, maker: RivalMaker, unknown: Sequence[Clip], jobs: int, progress: Progress, warn: Warn
) -> Model:
    """Each sound that comes near to a word becomes a rival of that word."""
    near: list[Heard] = []
    failures, seconds, fired, firing = [], 0.0, 0, []
    for done, found in enumerate(in_order(partial(_search, model.decoder), unknown, jobs), 1):
        if isinstance(found, str):
            failures.append(f"skipped {found}")
        else:
            length, sounds = found
            seconds += length
            fired += sum(heard.passes for heard in sounds)
            firing += [unknown[done - 1]] if sounds and length > ONE_WORD else []
            near = sorted(near + sounds, key=lambda heard: (-heard.passes, -heard.confidence))[:MOST]
        progress("Examples of no word", done, len(unknown))
    report(failures, "that cannot be used", warn)
    if fired > MOST:
        warn(f"{fired:,} sounds in the examples of no word pass for a word; the model keeps the worst {MOST}")
    facts = {"recordings": len(unknown) - len(failures), "seconds": round(seconds, 1), "fired": fired}
    model = replace(model, about=model.about | {"unknown": facts})

    # In a stream, a stretch that is now rejected may have hidden another that overlaps it.
    warier = with_rivals(model, maker, near).decoder
    again = in_order(
        lambda clip: list(heard_in(model.decoder, _cut_out(clip, _times(warier, clip, model.threshold)))),
        firing if fired else [],
        jobs,
    )
    return with_rivals(model, maker, [*chain.from_iterable(again), *near][:MOST])


def with_rivals(model: Model, maker: RivalMaker, examples: Sequence[Heard]) -> Model:
    verifier = model.rejector
    assert isinstance(verifier, Verifier)
    rows = [Row(heard.word, False, maker.chain(heard.frames)) for heard in examples]
    plain = replace(verifier, rivals=maker.joined(verifier.rivals, rows))
    rows = [
        row._replace(strength=min(_strength(plain, heard), _bearable(verifier, maker, row)))
        for row, heard in zip(rows, examples, strict=True)
    ]
    return replace(model, rejector=replace(verifier, rivals=maker.joined(verifier.rivals, rows)))


def _strength(verifier: Verifier, heard: Heard) -> float:
    """The factor on a rival's lead that keeps its own recording well under the threshold, amid talk too."""
    assert verifier.rivals
    excess = log_odds_of(heard.confidence) - log_odds_of(verifier.threshold) + NEARLY
    needed = verifier.ceilings["over_rivals"] - excess / verifier.weights["over_rivals"]
    lead = verifier.rivals.lead(heard.word, heard.frames) / DILUTION
    return needed / lead if needed < lead < 0 else 1.0


def _bearable(verifier: Verifier, maker: RivalMaker, rival: Row) -> float:
    """The greatest strength at which a rival costs none of the word's takes more than NEARLY."""
    least = maker.leads(rival.word, [rival.chain]).min() if maker.has_takes(rival.word) else 0
    allowed = verifier.ceilings["over_rivals"] - NEARLY / verifier.weights["over_rivals"]
    return max(allowed / least, 1.0) if least < 0 else np.inf


def heard_in(decoder: Decoder, sounds: Sequence[Sound]) -> Iterator[Heard]:
    verifier = decoder.rejector
    assert isinstance(verifier, Verifier)
    for sound in sounds:
        clips = decoder.clips([sound])
        [bare], [confidence] = replace(verifier, rivals=None).confidence(clips), verifier.confidence(clips)
        passes, frames = bool(confidence >= verifier.threshold), clips.with_context()[0]
        yield Heard(float(bare), passes, clips.words[0], frames)


def _search(decoder: Decoder, clip: Clip) -> tuple[float, list[Heard]] | str:
    """A recording's length and what comes near to a word in it; or why it cannot be read."""
    least = float(logistic(log_odds_of(decoder.threshold) - NEARLY))
    try:
        opening, seconds = _opening(clip)
        whole = heard_in(decoder, [opening] if seconds <= SHORT else [])
        parts = _cut_out(clip, _times(decoder, clip, least)) if seconds > ONE_WORD else []
    except RecognizerError as error:
        return str(error)
    return seconds, [*(heard for heard in whole if heard.confidence >= least), *heard_in(decoder, parts)]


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
