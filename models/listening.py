"""Fit the doubt that `listen` adds to a clip's confidence, for models on Whisper. See docs/rejection.md.

    python -m models.listening CORPORA

CORPORA holds fsdd/, commands/, arabic/ and talk/train/. Only their training parts are used.
"""

import tempfile
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from benchmarks.wake_audio import RATE, Found, Material, Scene, matches
from models.rejection import by_speaker, first_takes, phrases, regression, store, training_part
from recognizer.compute.parallel import cores, in_order, serial_blas
from recognizer.corpus.clip import Clip
from recognizer.decoding.confidence import log_odds_of
from recognizer.listening.judge import PAUSE, SUREST, as_clip, is_alone, stream_evidence
from recognizer.listening.propose import Proposal, Proposer
from recognizer.model.model import Model
from recognizer.training.options import Options
from recognizer.training.pipeline import train
from recognizer.training.thresholds import STREAM_WEIGHTS

ALARM_COST = 0.04  # one false alarm an hour is as bad as missing this share of the words
TALK_SECONDS = 300  # that each model hears with none of its words in it
SAID = 20  # words in each scene
SNR = 10.0  # dB of a word over the talk behind it


class Vocabulary(NamedTuple):
    takes: list[Clip]
    later: list[Clip]
    anywhere: bool  # whether its words are long enough to be sought inside running speech


def vocabularies(corpora: Path) -> Iterator[Vocabulary]:
    rng = np.random.default_rng(0)
    digits, arabic = training_part(corpora / "fsdd", 100, rng), training_part(corpora / "arabic", 24, rng)
    commands = training_part(corpora / "commands", 5 + SAID, rng)
    for own in by_speaker(digits):
        takes = first_takes(own, 5, 5, rng)
        paths, words = {clip.path for clip in takes}, {clip.word for clip in takes}
        yield Vocabulary(takes, [c for c in own if c.word in words and c.path not in paths][:SAID], False)
    for clips in (commands, arabic) * 4:
        word = first_takes(clips, 1, 5 + SAID, rng)
        yield Vocabulary(word[:5], word[5:], clips is arabic or word[0].word in ("happy", "zero"))
    for _ in range(6):
        phrase = phrases(digits, rng.choice(10, 2, replace=False), 5 + SAID)
        yield Vocabulary(phrase[:5], phrase[5:], True)


def observed(model: Model, scene: Scene, inside: bool) -> Iterator[np.ndarray]:
    """The clip's log-odds over the threshold, and the stream's evidence.

    For each word of the scene that was named, at its best. In a scene of no words, for each proposal.
    """
    assert model.second
    proposer, rows = Proposer(model.second.front_end, model.second.matcher, RATE, inside), []
    for proposal in proposer.proposals([scene.samples]):
        whole = proposal.start, proposal.start + proposal.sound.seconds
        wanted = not scene.spoken or any(matches(Found(said.word, *whole, 0), said) for said in scene.spoken)
        if (
            wanted
            and inside == (proposal.around is None)
            and not is_alone(proposal)
            and _has_a_chance(proposal)
        ):
            result = as_clip(model.decoder, proposal)
            spare = np.clip(log_odds_of(result.confidence) - log_odds_of(model.threshold), -20, SUREST)
            found = Found(str(result.word), result.start, result.end, spare)
            rows.append((found, np.r_[spare, stream_evidence(model.decoder, proposal, result)[1:]]))
    if not scene.spoken:
        yield from (row for _, row in rows)
    for said in scene.spoken:
        if own := [pair for pair in rows if matches(pair[0], said)]:
            yield max(own, key=lambda pair: pair[0].score)[1]


def _has_a_chance(proposal: Proposal) -> bool:
    """Leaves out the half of all proposals that are far too faint to bear on the weights, to save time."""
    return not proposal.around or min(proposal.around.pause, PAUSE[1]) + proposal.around.over_talk > 6


def fitted(audio: Material, models: Sequence[tuple[Model, Vocabulary]], name: str) -> dict[str, float]:
    inside, size = name == "inside", TALK_SECONDS * RATE
    models = [(model, vocabulary) for model, vocabulary in models if vocabulary.anywhere or not inside]

    def heard(index: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
        model, vocabulary = models[index]
        scene = audio.between_talk(vocabulary.later) if inside else audio.over_talk(vocabulary.later, SNR)
        talk = Scene(all_talk.take(index * size + np.arange(size), mode="wrap") / np.float32(2**15), [])
        return list(observed(model, scene, inside)), list(observed(model, talk, inside))

    all_talk = audio.talk
    true, false = (
        list(chain(*side)) for side in zip(*in_order(heard, range(len(models)), cores()), strict=True)
    )
    said, hours = sum(len(vocabulary.later) for _, vocabulary in models), len(models) * TALK_SECONDS / 3600
    evidence, known = np.array(true + false), np.arange(len(true) + len(false)) < len(true)
    weights, bias = regression(evidence, known, np.where(known, 1, ALARM_COST * said / hours))
    passed = evidence @ weights + bias > 0
    click.echo(
        f"{name}: of {said} words, {len(true)} were proposed and {passed[known].sum()} pass; "
        f"of {len(false)} other proposals in {hours:.1f} hours, {passed[~known].sum()} pass"
    )
    return dict(
        zip(STREAM_WEIGHTS[name], np.round(np.r_[bias, weights[1:]] / weights[0], 3).tolist(), strict=True)
    )


@click.command()
@click.argument("corpora", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(corpora: Path) -> None:
    options = Options(features="pretrained")
    models = [(train(some.takes, options, warn=lambda message: None), some) for some in vocabularies(corpora)]
    with tempfile.TemporaryDirectory() as scratch, serial_blas():
        for name in STREAM_WEIGHTS:
            store(name, fitted(Material(corpora, Path(scratch), False, "train"), models, name))


if __name__ == "__main__":
    main()
