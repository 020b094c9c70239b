"""Making rivals of the sounds in the user's counter-examples that the model takes for a word, or nearly."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.parallel import in_order
from recognizer.corpus.clip import Clip
from recognizer.decoding.decoder import Decoder
from recognizer.errors import RecognizerError
from recognizer.listening.judge import Judge
from recognizer.listening.propose import proposals
from recognizer.model.model import Model
from recognizer.progress import Progress, Warn
from recognizer.rejection.evidence import Clips
from recognizer.rejection.regression import log_odds_of
from recognizer.rejection.verifier import Verifier
from recognizer.training.checks.review import report
from recognizer.training.rivals import Chain, RivalMaker

NEAR_LOG_ODDS = 3.0  # a sound within this of the threshold gets a rival too, since another time it may pass
MOST_COST_LOG_ODDS = 2.0  # what a strengthened rival may cost a take; the threshold leaves about this room
STREAM_OVER_SECONDS = 1.5  # a longer recording is searched as a stream
CLIP_UP_TO_SECONDS = 10.0  # a recording up to this long is decoded whole, as a clip
DILUTION = 3.0  # talk shrinks a lead by this factor: it is a mean over the word and as much talk on each side
MOST_KEPT = 200  # sounds that become rivals, the most confident first


class Confusion(NamedTuple):
    """A sound in a counter-example that the model takes for `word`, or nearly does."""

    excess: float  # log-odds over the threshold; for a sound that passes, as if the model had no rivals
    passes: bool  # whether it is a false alarm of the model as it stands, with its rivals
    word: str
    frames: np.ndarray


def with_counter_examples(
    model: Model, maker: RivalMaker, unknown: Sequence[Clip], jobs: int, progress: Progress, warn: Warn
) -> Model:
    """Each sound that comes near to a word becomes a rival of that word."""
    near: list[Confusion] = []
    failures, seconds, fired = [], 0.0, 0
    for done, found in enumerate(in_order(partial(_search, model.decoder), unknown, jobs), 1):
        if isinstance(found, str):
            failures.append(f"skipped {found}")
        else:
            length, count, sounds = found
            seconds, fired, near = seconds + length, fired + count, _most_confident(near + sounds)
        progress("Counter-examples", done, len(unknown))
    report(failures, "that cannot be used", warn)
    if fired > MOST_KEPT:
        warn(
            f"{fired:,} sounds in the counter-examples pass for a word; the model keeps the worst {MOST_KEPT}"
        )
    facts = {"recordings": len(unknown) - len(failures), "seconds": round(seconds, 1), "fired": fired}
    return with_rivals(replace(model, about=model.about | {"unknown": facts}), maker, near)


def with_rivals(model: Model, maker: RivalMaker, examples: Sequence[Confusion]) -> Model:
    verifier = model.verifier
    assert isinstance(verifier, Verifier)
    rows = [Chain(example.word, False, maker.chain(example.frames)) for example in examples]
    plain = replace(verifier, rivals=maker.joined(verifier.rivals, rows))
    rows = [
        row._replace(strength=min(_needed_strength(plain, example), _strength_limit(verifier, maker, row)))
        for row, example in zip(rows, examples, strict=True)
    ]
    return replace(model, verifier=replace(verifier, rivals=maker.joined(verifier.rivals, rows)))


def _needed_strength(verifier: Verifier, example: Confusion) -> float:
    """The factor on a rival's lead that keeps its own recording well under the threshold, amid talk too."""
    assert verifier.rivals
    needed = (
        verifier.ceilings["over_rivals"] - (example.excess + NEAR_LOG_ODDS) / verifier.weights["over_rivals"]
    )
    lead = verifier.rivals.lead(example.word, example.frames) / DILUTION
    return needed / lead if needed < lead < 0 else 1.0


def _strength_limit(verifier: Verifier, maker: RivalMaker, rival: Chain) -> float:
    """The greatest strength at which a rival costs no take of its word more than MOST_COST_LOG_ODDS."""
    least = maker.leads(rival.word, [rival.chain]).min() if maker.has_takes(rival.word) else 0
    allowed = verifier.ceilings["over_rivals"] - MOST_COST_LOG_ODDS / verifier.weights["over_rivals"]
    return max(allowed / least, 1.0) if least < 0 else np.inf


def _search(decoder: Decoder, clip: Clip) -> tuple[float, int, list[Confusion]] | str:
    """A recording's length, its count of false alarms, and its confusions; or why it cannot be read."""
    try:
        opening, seconds = _opening(clip)
        near, fired = list[Confusion](), 0
        for example in _in_stream(decoder, clip, opening.rate) if seconds > STREAM_OVER_SECONDS else ():
            near, fired = _most_confident([*near, example]), fired + example.passes
        if (
            seconds <= CLIP_UP_TO_SECONDS
            and (whole := _confusion(decoder, decoder.clips([opening]))).excess >= -NEAR_LOG_ODDS
        ):
            passes = decoder.results([opening])[0].word is not None and not fired
            near, fired = [*near, whole._replace(passes=passes)], fired + passes
    except RecognizerError as error:
        return str(error)
    return seconds, fired, near


def _most_confident(sounds: list[Confusion]) -> list[Confusion]:
    return sorted(sounds, key=lambda example: (-example.passes, -example.excess))[:MOST_KEPT]


def _in_stream(decoder: Decoder, clip: Clip, rate: int) -> Iterator[Confusion]:
    """Every stretch that would pass the threshold, and one stretch of each other sound that comes near it.

    Of the stretches that cover one sound, only the first is marked `passes`, so it is one false alarm.
    """
    judge, last, last_passed = Judge(decoder, decoder.matcher.words, decoder.first_pass is not None), 0.0, 0.0
    for proposal in proposals(decoder, (chunk.samples for chunk in clip.chunks()), rate):
        if judge.screen_log_odds(proposal) < 0:
            continue
        result, _, clips = judge(proposal)
        excess = log_odds_of(result.confidence) - log_odds_of(decoder.threshold)
        middle = (result.start + result.end) / 2
        if excess >= 0:
            example = _confusion(decoder, clips)
            yield example._replace(
                excess=example.excess + proposal.around.shortfall, passes=middle > last_passed
            )
            last = last_passed = result.end
        elif excess >= -NEAR_LOG_ODDS and middle > last:
            yield _confusion(decoder, clips)._replace(excess=excess)
            last = result.end


def _confusion(decoder: Decoder, clips: Clips) -> Confusion:
    assert isinstance(decoder.verifier, Verifier)
    [without_rivals] = replace(decoder.verifier, rivals=None).confidence(clips)
    excess = log_odds_of(without_rivals) - log_odds_of(decoder.threshold)
    return Confusion(excess, False, clips.words[0], clips.with_context()[0])


def _opening(clip: Clip) -> tuple[Sound, float]:
    """About the first CLIP_UP_TO_SECONDS of a recording, and the length of the whole in seconds."""
    kept, seconds = [], 0.0
    for chunk in clip.chunks():
        kept += [chunk] if seconds <= CLIP_UP_TO_SECONDS else []
        seconds += chunk.seconds
    if not seconds:
        raise RecognizerError(f"{clip.path}: holds no samples")
    return Sound(np.concatenate([chunk.samples for chunk in kept]), kept[0].rate), seconds
