"""Finding what, in the user's recordings of no word, the model takes for a word, or nearly does."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.parallel import in_order
from recognizer.corpus.clip import Clip
from recognizer.decoding.confidence import Verifier, log_odds_of
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.evidence import Clips
from recognizer.errors import RecognizerError
from recognizer.listening.judge import Judge, shortfall
from recognizer.listening.propose import proposals
from recognizer.model.model import Model
from recognizer.progress import Progress, Warn
from recognizer.training.checks import report
from recognizer.training.rivals import RivalMaker, Row

NEARLY = 3.0  # log-odds under the threshold; another time, such a sound may pass it
BEARABLE = 2.0  # log-odds that a rival's strength may cost a take; the threshold leaves about so much room
ONE_WORD, SHORT = 1.5, 10.0  # seconds: longer recordings are listened to, and shorter ones also decoded
DILUTION = 3.0  # a lead is a mean over the word and as much speech on each side, if there is any
MOST = 200  # examples kept, the most confident first


class Heard(NamedTuple):
    excess: float  # the log-odds by which it could pass the threshold; for one that passes, with no rivals
    passes: bool  # with those that it has
    word: str
    frames: np.ndarray


def with_counter_examples(
    model: Model, maker: RivalMaker, unknown: Sequence[Clip], jobs: int, progress: Progress, warn: Warn
) -> Model:
    """Each sound that comes near to a word becomes a rival of that word."""
    near: list[Heard] = []
    failures, seconds, fired = [], 0.0, 0
    for done, found in enumerate(in_order(partial(_search, model.decoder), unknown, jobs), 1):
        if isinstance(found, str):
            failures.append(f"skipped {found}")
        else:
            length, count, sounds = found
            seconds, fired, near = seconds + length, fired + count, _worst(near + sounds)
        progress("Counter-examples", done, len(unknown))
    report(failures, "that cannot be used", warn)
    if fired > MOST:
        warn(f"{fired:,} sounds in the counter-examples pass for a word; the model keeps the worst {MOST}")
    facts = {"recordings": len(unknown) - len(failures), "seconds": round(seconds, 1), "fired": fired}
    return with_rivals(replace(model, about=model.about | {"unknown": facts}), maker, near)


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
    needed = verifier.ceilings["over_rivals"] - (heard.excess + NEARLY) / verifier.weights["over_rivals"]
    lead = verifier.rivals.lead(heard.word, heard.frames) / DILUTION
    return needed / lead if needed < lead < 0 else 1.0


def _bearable(verifier: Verifier, maker: RivalMaker, rival: Row) -> float:
    """The greatest strength at which a rival costs none of the word's takes more than BEARABLE."""
    least = maker.leads(rival.word, [rival.chain]).min() if maker.has_takes(rival.word) else 0
    allowed = verifier.ceilings["over_rivals"] - BEARABLE / verifier.weights["over_rivals"]
    return max(allowed / least, 1.0) if least < 0 else np.inf


def _search(decoder: Decoder, clip: Clip) -> tuple[float, int, list[Heard]] | str:
    """A recording's length, how often it fires, and what comes near to a word; or why it cannot be read."""
    try:
        opening, seconds = _opening(clip)
        near, fired = list[Heard](), 0
        for heard in _in_stream(decoder, clip, opening.rate) if seconds > ONE_WORD else ():
            near, fired = _worst([*near, heard]), fired + heard.passes
        if seconds <= SHORT and (whole := _heard(decoder, decoder.clips([opening]))).excess >= -NEARLY:
            passes = decoder.results([opening])[0].word is not None and not fired
            near, fired = [*near, whole._replace(passes=passes)], fired + passes
    except RecognizerError as error:
        return str(error)
    return seconds, fired, near


def _worst(sounds: list[Heard]) -> list[Heard]:
    return sorted(sounds, key=lambda heard: (-heard.passes, -heard.excess))[:MOST]


def _in_stream(decoder: Decoder, clip: Clip, rate: int) -> Iterator[Heard]:
    """Every cut that would pass, and one of each other sound that comes near. A sound `passes` only once."""
    judge, last, last_passed = Judge(decoder, anywhere=decoder.first_pass is not None), 0.0, 0.0
    for proposal in proposals(decoder, (chunk.samples for chunk in clip.chunks()), rate):
        if judge.screened(proposal) < 0:
            continue
        result, _, clips = judge(proposal)
        excess = log_odds_of(result.confidence) - log_odds_of(decoder.threshold)
        middle = (result.start + result.end) / 2
        if excess >= 0:
            heard = _heard(decoder, clips)
            yield heard._replace(
                excess=heard.excess + shortfall(proposal.around), passes=middle > last_passed
            )
            last = last_passed = result.end
        elif excess >= -NEARLY and middle > last:
            yield _heard(decoder, clips)._replace(excess=excess)
            last = result.end


def _heard(decoder: Decoder, clips: Clips) -> Heard:
    assert isinstance(decoder.rejector, Verifier)
    [bare] = replace(decoder.rejector, rivals=None).confidence(clips)
    excess = log_odds_of(bare) - log_odds_of(decoder.threshold)
    return Heard(excess, False, clips.words[0], clips.with_context()[0])


def _opening(clip: Clip) -> tuple[Sound, float]:
    """The first SHORT seconds or so, and the length of the whole."""
    kept, seconds = [], 0.0
    for chunk in clip.chunks():
        kept += [chunk] if seconds <= SHORT else []
        seconds += chunk.seconds
    if not seconds:
        raise RecognizerError(f"{clip.path}: holds no samples")
    return Sound(np.concatenate([chunk.samples for chunk in kept]), kept[0].rate), seconds
