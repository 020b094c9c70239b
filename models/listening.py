"""Fit the regressions of `recognizer.listening.judge`: the doubt that a stream adds to a clip's confidence.

    python -m models.listening CORPORA [FAMILY]...

CORPORA holds fsdd/, commands/, arabic/ and talk/train/. Only their training parts are used. Also needs flite.

Small models of each family hear their words in everyday scenes, and then talk and music without them.
A regression parts the best proposal for each word from all the proposals where none was said.
"""

import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import click
import numpy as np

from benchmarks.phrases import phrases
from benchmarks.wake_audio import LEVEL, RATE, Material, Scene, Spoken
from models.music import music
from models.rejection import regression, store
from models.trials import by_speaker, first_takes, training_part
from recognizer.compute.parallel import cores, serial_blas
from recognizer.corpus.clip import Clip
from recognizer.corpus.synthesis.takes import synthetic_clips
from recognizer.decoding.decoder import Decoder
from recognizer.features.speech_embedding import SpeechEmbedding
from recognizer.listening import judge
from recognizer.listening.chunks import in_blocks
from recognizer.listening.judge import Regression, StreamEvidence
from recognizer.listening.listener import STEP_SECONDS
from recognizer.listening.propose import Proposal, Proposer
from recognizer.listening.surroundings import AFTER, Surroundings
from recognizer.training import pipeline
from recognizer.training.options import Options

OPTIONS = {
    "distilled": Options(features="pretrained"),
    "embedding": Options(features="pretrained"),
    "cepstra": Options(),
    "pauses": Options(),  # with its first pass taken away
}
# One false alarm an hour is as bad as missing this share of the words. Wake words are listened for all day.
ALARM_COST, WAKE_ALARM_COST = 0.05, 0.1
CEPSTRAL_WAKE_ALARM_COST = 0.02  # at the usual cost, cepstra would miss most words inside talk
SAID = 12  # times that a model hears its words in each scene
TALK_SECONDS, MUSIC_SECONDS = 900, 60  # that it hears with none of them
DECODED = 50  # of the proposals in those: the best spotted, and as many that stand out most
# Of `commands`, phrases that the talk lacks. One that it held would be no false alarm.
RARE = ("zero", "happy cat", "zero bed", "yes zero", "stop happy", "five cat", "left zero")
SCENES = {  # that each regression is fitted on
    "after_a_pause": ("after talk", "before a sentence", "twice", "in a row"),
    "over_talk": ("over talk", "over music"),
    "inside_talk": ("between talk", "over talk", "over music"),
}
CEILINGS = (0.5, 0.25, 0.75, 0.9)  # those that are tried, as quantiles among the words


class Vocabulary(NamedTuple):
    takes: list[Clip]
    later: list[Clip]
    others: list[Clip]  # of words that it lacks
    wake: bool  # whether to seek its words inside running speech: the talk must lack them


class Heard(NamedTuple):
    """A proposal."""

    vocabulary: int
    scene: str
    said: int  # the number in its scene of the word that it names rightly, or -1
    evidence: StreamEvidence


def vocabularies(corpora: Path) -> Iterator[Vocabulary]:
    rng = np.random.default_rng(0)
    digits, arabic = training_part(corpora / "fsdd", 100, rng), training_part(corpora / "arabic", 24, rng)
    strangers = training_part(corpora / "commands", 1000, rng)

    def of(takes: list[Clip], clips: Sequence[Clip], wake: bool) -> Vocabulary:
        words, paths = {clip.word for clip in takes}, {clip.path for clip in takes}
        new = [clips[index] for index in rng.permutation(len(clips)) if clips[index].path not in paths]
        later, others = (
            [clip for clip in new if (clip.word in words) == side][:SAID] for side in (True, False)
        )
        return Vocabulary(takes, later, others, wake)

    for own in by_speaker(digits):
        yield of(first_takes(own, 5, 5, rng), own, False)
    for words in (1, 2, 4):
        yield of(first_takes(strangers, words, 5, rng), strangers, False)
    for typed in ("stop go left right", "yes no up down"):
        yield of(list(synthetic_clips(typed.split())), strangers, False)
    for _ in range(8):
        yield of(first_takes(arabic, 1, 5, rng), arabic, True)
    spliced = {name: phrases(strangers, name, 5 + SAID) for name in RARE}
    every = [clip for clips in spliced.values() for clip in clips]
    for name, clips in spliced.items():
        yield of(clips[:5], every, True)
        yield of(list(synthetic_clips([name])), every, True)


def scenes(audio: Material, number: int, vocabulary: Vocabulary) -> Iterator[tuple[str, Scene]]:
    rng, words = np.random.default_rng(number), vocabulary.later
    tunes = LEVEL * music(MUSIC_SECONDS, RATE, rng)
    yield "over talk", audio.over_talk(words, 10)
    yield "over music", audio.over(words, tunes, rng.choice([0, 5, 10]) if vocabulary.wake else 10)
    yield "after talk", audio.after_louder_talk(words)
    yield "before a sentence", audio.before_a_sentence(words)
    yield ("twice", audio.twice(words[::2])) if vocabulary.wake else ("in a row", audio.in_a_row(words, 0.35))
    if vocabulary.wake:
        yield "between talk", audio.between_talk(words)
    yield "other words", audio.over_talk(vocabulary.others, 10)._replace(spoken=[])
    part = np.arange(number * TALK_SECONDS * RATE, (number + 1) * TALK_SECONDS * RATE)
    yield "talk", Scene(np.r_[audio.talk.take(part, mode="wrap") / np.float32(2**15), tunes], [])


def proposed(decoder: Decoder, scene: Scene) -> Iterator[Proposal]:
    """As if every word were reported."""
    proposer, waiting = Proposer(decoder, RATE), list(scene.spoken)
    for block in in_blocks([scene.samples], round(STEP_SECONDS * RATE)):
        yield from proposer.feed(block)
        if waiting and proposer.history.now > waiting[0].end + AFTER[1] + STEP_SECONDS:
            proposer.history.mark_word(*waiting.pop(0)[1:])
    yield from proposer.close()


def observed(audio: Material, family: str, number: int, vocabulary: Vocabulary) -> list[Heard]:
    # Training takes the speech embedding only where Whisper cannot be had.
    embedded = mock.patch.object(pipeline, "pretrained_front_end", lambda *_: SpeechEmbedding())
    deaf = mock.patch.object(Decoder, "first_pass", None)
    with serial_blas(), embedded if family == "embedding" else deaf if family == "pauses" else nullcontext():
        decoder = pipeline.train(vocabulary.takes, OPTIONS[family], jobs=1, warn=lambda message: None).decoder
        return [
            Heard(number, name, said, evidence)
            for name, scene in scenes(audio, number, vocabulary)
            for said, evidence in _decoded(decoder, list(proposed(decoder, scene)), scene.spoken)
        ]


def _decoded(
    decoder: Decoder, proposals: list[Proposal], spoken: list[Spoken]
) -> Iterator[tuple[int, StreamEvidence]]:
    if not spoken:  # the rest are too weak to bear on the weights, and would take hours
        best = sorted(proposals, key=lambda one: -one.stretch.spotted)[:DECODED]
        loudest = sorted(proposals, key=lambda one: -min(one.around.apart, 2 * one.around.over_talk))[
            :DECODED
        ]
        yield from (
            (-1, judge.decoded(decoder, one)[1]) for one in {id(p): p for p in best + loudest}.values()
        )
    for number, said in enumerate(spoken):
        for proposal in proposals:
            if said.start <= (proposal.stretch.start + proposal.stretch.end) / 2 <= said.end:
                result, evidence = judge.decoded(decoder, proposal)
                yield from [(number, evidence)] * (result.word == said.word)


def fitted(heard: Sequence[Heard], wake: Sequence[bool], way: str, family: str) -> Regression:
    """`wake` tells of each vocabulary whether it is a wake word."""
    names = [
        name for name in StreamEvidence._fields if way != "inside_talk" or name not in Surroundings._fields
    ]
    best: dict[tuple[object, ...], Heard] = {}
    for index, one in enumerate(sorted(heard, key=lambda one: one.evidence.clip)):
        if _is_open(one, wake[one.vocabulary], way):
            best[one[:3] if one.said >= 0 else (index,)] = one
    rows = list(best.values())
    values = {name: np.array([getattr(one.evidence, name) for one in rows]) for name in names}
    true = np.array([one.said >= 0 for one in rows])
    words_an_hour = true.sum() / len({one.vocabulary for one in rows}) * 3600 / TALK_SECONDS
    wake_cost = CEPSTRAL_WAKE_ALARM_COST if family == "cepstra" else WAKE_ALARM_COST
    costs = [(wake_cost if wake[one.vocabulary] else ALARM_COST) * words_an_hour for one in rows]
    shares = np.where([one.scene == "talk" for one in rows], costs, 1)

    def fit(ceilings: dict[str, float]) -> tuple[float, Regression]:
        measures = np.stack([values[name].clip(max=top) for name, top in ceilings.items()], axis=1)
        weights, bias = regression(measures, true, shares)
        scores = measures @ weights + bias
        rule = Regression(
            dict(zip(ceilings, weights.round(3).tolist(), strict=True)), ceilings, round(bias, 3)
        )
        return shares @ np.logaddexp(0, np.where(true, -scores, scores)), rule

    tried = {name: np.quantile(values[name][true], CEILINGS).round(3).tolist() for name in names}
    ceilings = {name: tops[0] for name, tops in tried.items()}
    while True:
        for name in list(ceilings):
            ceilings[name] = min(tried[name], key=lambda top: fit(ceilings | {name: top})[0])
        rule = fit(ceilings)[1]
        if rule.weights[worst := min(ceilings, key=rule.weights.__getitem__)] > 0:
            return rule
        del ceilings[worst]  # more of any evidence is better, so its weight only corrects another's


def _is_open(one: Heard, wake: bool, way: str) -> bool:
    """Whether the regression decides on it."""
    around = Surroundings(*one.evidence[-len(Surroundings._fields) :])
    if around.is_alone or one.evidence.clip + judge.shortfall(around) < 0:
        return False
    return way in judge.ways(around, wake) and (one.said < 0 or one.scene in SCENES[way])


def observations(corpora: Path, family: str) -> tuple[list[Heard], list[bool]]:
    some = list(vocabularies(corpora))
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(cores()) as processes:
        work = partial(_observed_apart, corpora, Path(scratch), family)
        parts = processes.map(work, range(len(some)), some)
        return [one for part in parts for one in part], [vocabulary.wake for vocabulary in some]


def _observed_apart(corpora: Path, scratch: Path, family: str, number: int, some: Vocabulary) -> list[Heard]:
    return observed(_material(corpora, scratch), family, number, some)


@cache
def _material(corpora: Path, scratch: Path) -> Material:
    """One for each process."""
    return Material(corpora, Path(tempfile.mkdtemp(dir=scratch)), False, "train")


def refit(corpora: Path, family: str) -> None:
    heard, wake = observations(corpora, family)
    store(judge.FITTED, family, {way: fitted(heard, wake, way, family)._asdict() for way in judge.WAYS})
    click.echo(f"{family}: fitted to {len(heard):,} proposals")


@click.command()
@click.argument("corpora", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("families", nargs=-1, type=click.Choice(list(OPTIONS)))
def main(corpora: Path, families: tuple[str, ...]) -> None:
    for family in families or OPTIONS:
        refit(corpora, family)


if __name__ == "__main__":
    main()
