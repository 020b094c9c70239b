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

from benchmarks.phrases import phrases
from benchmarks.wake_audio import RATE, Found, Material, Scene, matches
from models.rejection import regression, store
from models.trials import by_speaker, first_takes, training_part
from recognizer.compute.parallel import cores, in_order, serial_blas
from recognizer.corpus.clip import Clip
from recognizer.listening.judge import LEAST, MOST, StreamEvidence, heard, is_alone
from recognizer.listening.propose import Proposal, Proposer
from recognizer.model.model import Model
from recognizer.training.options import Options
from recognizer.training.pipeline import train

# One false alarm an hour is as bad as missing this share of the words. Those sought inside running speech
# are wake words, which are listened for all day.
ALARM_COST, WAKE_ALARM_COST = 0.025, 0.15
TALK_SECONDS = 300  # that a model hears with none of its words in it, for each SAID words that it is to find
SAID = 20
# Of `commands`, words and phrases that the talk lacks. One that it held would be no false alarm.
RARE = ("zero", "cat", "happy cat", "zero bed", "yes zero", "stop happy", "five cat", "left zero")
SNR = 10.0  # dB of a word over the talk behind it


class Vocabulary(NamedTuple):
    takes: list[Clip]
    later: list[Clip]
    anywhere: bool  # whether to seek its words inside running speech: the talk must lack them


def vocabularies(corpora: Path) -> Iterator[Vocabulary]:
    rng = np.random.default_rng(0)
    digits, arabic = training_part(corpora / "fsdd", 100, rng), training_part(corpora / "arabic", 24, rng)
    commands = training_part(corpora / "commands", 5 + SAID, rng)
    for own in by_speaker(digits):
        takes = first_takes(own, 5, 5, rng)
        paths, words = {clip.path for clip in takes}, {clip.word for clip in takes}
        yield Vocabulary(
            takes, [c for c in own if c.word in words and c.path not in paths][: 3 * SAID], False
        )
    for clips in (commands, arabic) * 4:
        word = first_takes(clips, 1, 5 + SAID, rng)
        yield Vocabulary(word[:5], word[5:], clips is arabic)
    strangers = training_part(corpora / "commands", 1000, rng)
    for name in RARE:
        phrase = phrases(strangers, name, 5 + SAID)
        yield Vocabulary(phrase[:5], phrase[5:], True)


def observed(model: Model, scene: Scene, inside: bool) -> Iterator[np.ndarray]:
    """The evidence for each word that was named, at its best; in a scene of no words, for each proposal."""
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
            result, evidence = heard(model.decoder, proposal)
            found = Found(str(result.word), result.start, result.end, evidence.over_filler)
            rows.append((found, np.clip(evidence, LEAST, MOST)))
    if not scene.spoken:
        yield from (row for _, row in rows)
    for said in scene.spoken:
        if own := [pair for pair in rows if matches(pair[0], said)]:
            yield max(own, key=lambda pair: pair[0].score)[1]


def _has_a_chance(proposal: Proposal) -> bool:
    """Leaves out the proposals that are far too faint to bear on the weights, to save time."""
    around = proposal.around
    return not around or (around.over_talk > -2 and min(around.pause, MOST.pause) / 2 + around.over_talk > 3)


def fitted(audio: Material, models: Sequence[tuple[Model, Vocabulary]], inside: bool) -> dict[str, float]:
    models = [(model, vocabulary) for model, vocabulary in models if vocabulary.anywhere or not inside]
    all_talk, said = audio.talk, np.cumsum([0, *(len(vocabulary.later) for _, vocabulary in models)])

    def listened(index: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
        model, vocabulary = models[index]
        scene = audio.between_talk(vocabulary.later) if inside else audio.over_talk(vocabulary.later, SNR)
        part = np.arange(*said[index : index + 2] * TALK_SECONDS * RATE // SAID)
        talk = Scene(all_talk.take(part, mode="wrap") / np.float32(2**15), [])
        return list(observed(model, scene, inside)), list(observed(model, talk, inside))

    true, false = (
        list(chain(*side)) for side in zip(*in_order(listened, range(len(models)), cores()), strict=True)
    )
    hours = said[-1] / SAID * TALK_SECONDS / 3600
    evidence, known = np.array(true + false), np.arange(len(true) + len(false)) < len(true)
    cost = WAKE_ALARM_COST if inside else ALARM_COST
    shares = np.where(known, 1, cost * said[-1] / hours)
    weights, bias = regression(evidence, known, shares)
    while weights.min() < 0:  # by chance, since more of any evidence is better
        evidence[:, weights.argmin()] = 0
        weights, bias = regression(evidence, known, shares)
    passed = evidence @ weights + bias > 0
    click.echo(
        f"Of {said[-1]} words, {len(true)} were proposed and {passed[known].sum()} pass; "
        f"of {len(false)} other proposals in {hours:.1f} hours, {passed[~known].sum()} pass"
    )
    return dict(zip([*StreamEvidence._fields, "bias"], np.round([*weights, bias], 3).tolist(), strict=True))


@click.command()
@click.argument("corpora", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(corpora: Path) -> None:
    options = Options(features="pretrained")
    models = [(train(some.takes, options, warn=lambda message: None), some) for some in vocabularies(corpora)]
    with tempfile.TemporaryDirectory() as scratch, serial_blas():
        audio = Material(corpora, Path(scratch), False, "train")
        store("apart", fitted(audio, models, inside=False))
        store("inside", fitted(audio, models, inside=True))


if __name__ == "__main__":
    main()
