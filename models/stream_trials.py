"""The trials that `models.listening` is fitted on: every proposal that small models make in staged streams.

Small models of each family hear their words in everyday scenes, and then talk and music without them. They
also hear utterances in one voice that are no command: other words, alone and run together. The pieces that
`recognizer.listening.commands` holds back never reach a verdict, and are left out.
"""

import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models.audio.music import music
from models.audio.phrases import phrases, spliced
from models.audio.word_streams import LEVEL, RATE, Scene, SceneBuilder, Spoken
from models.rejection import options_for
from models.trials import by_speaker, first_takes, training_part
from recognizer.compute.parallel import cores, serial_blas
from recognizer.corpus.clip import Clip
from recognizer.decoding.decoder import Decoder
from recognizer.listening import judge
from recognizer.listening.chunks import in_blocks
from recognizer.listening.commands import Commands
from recognizer.listening.propose import BLOCK_SECONDS, Proposal, Proposer
from recognizer.listening.surroundings import WINDOW_AFTER
from recognizer.pretrained.catalogue import DEFAULT, SPEECH_EMBEDDING
from recognizer.rejection.streams import StreamEvidence, Surroundings
from recognizer.synthesis.takes import synthetic_clips
from recognizer.synthesis.voices import is_typed
from recognizer.training import pipeline
from recognizer.training.families import FAMILIES

# Here a family is a kind of first pass. Successive vocabularies cycle through the models that stand for it.
MODEL_FAMILIES = {
    "distilled": (DEFAULT,),
    "embedding": (SPEECH_EMBEDDING,),
    "cepstra": ("gmm",),
    "pauses": ("gmm", "dtw"),  # the first stands for format 1: its first pass is removed
}
# Wake phrases spliced from `commands`. The talk must lack them, or a report would not be a false alarm.
RARE_PHRASES = ("zero", "happy cat", "zero bed", "yes zero", "stop happy", "five cat", "left zero")
SENTENCE_WORDS = 3
REVERB_SECONDS = (0.8, 1.2, 1.6)  # the reverberation times of the simulated rooms


class Size(NamedTuple):
    clips_per_scene: int = 12  # clips of its words that a model hears in each scene
    talk_seconds: int = 900  # that each model hears with none of its words
    music_seconds: int = 60  # the same
    # In a scene with no word, decode this many best-spotted proposals, and as many that stand out most.
    decoded: int = 50
    first_vocabulary: int = 0  # those before this index are skipped
    voices: int | None = None  # of each synthesiser, that say a typed word; None is all
    near_words: bool = True  # whether the models make them, if their family does


FULL = Size()
QUICK = Size(
    clips_per_scene=1,
    talk_seconds=10,
    music_seconds=24,
    decoded=1,
    first_vocabulary=-1,
    voices=2,
    near_words=False,
)


class Vocabulary(NamedTuple):
    takes: list[Clip]
    test_clips: list[Clip]  # other clips of its words
    others: list[Clip]  # of words that it lacks
    wake: bool  # whether to seek its words inside running speech: the talk must lack them


class Observation(NamedTuple):
    """The evidence for one proposal, with its true label."""

    vocabulary: int
    wake: bool  # as its vocabulary has
    takes: str  # "own" if they are by the speaker of the test clips alone; else "typed" or "strangers"
    scene: str
    said: int  # the index in its scene of the word that it names rightly; -1 where no word was said
    evidence: StreamEvidence

    @property
    def around(self) -> Surroundings:
        return self.evidence.around


def vocabularies(corpora: Path, size: Size) -> Iterator[Vocabulary]:
    rng = np.random.default_rng(0)
    digits, arabic = training_part(corpora / "fsdd", 100, rng), training_part(corpora / "arabic", 24, rng)
    strangers = training_part(corpora / "commands", 1000, rng)

    def of(takes: list[Clip], clips: Sequence[Clip], wake: bool) -> Vocabulary:
        words, paths = {clip.word for clip in takes}, {clip.path for clip in takes}
        new = [clips[index] for index in rng.permutation(len(clips)) if clips[index].path not in paths]
        test_clips, others = (
            [clip for clip in new if (clip.word in words) == side][: size.clips_per_scene]
            for side in (True, False)
        )
        return Vocabulary(takes, test_clips, others, wake)

    for own in by_speaker(digits):
        yield of(first_takes(own, 5, 5, rng), own, False)
    for words in (1, 2, 4):
        yield of(first_takes(strangers, words, 5, rng), strangers, False)
    for typed in ("stop go left right", "yes no up down"):
        yield of(list(synthetic_clips(typed.split(), voices=size.voices)), strangers, False)
    for _ in range(8):
        yield of(first_takes(arabic, 1, 5, rng), arabic, True)
    spliced = {name: phrases(strangers, name, 5 + size.clips_per_scene) for name in RARE_PHRASES}
    every = [clip for clips in spliced.values() for clip in clips]
    for name, clips in spliced.items():
        yield of(clips[:5], every, True)
        yield of(list(synthetic_clips([name], voices=size.voices)), every, True)


def scenes(
    audio: SceneBuilder, number: int, vocabulary: Vocabulary, size: Size
) -> Iterator[tuple[str, Scene]]:
    rng, words = np.random.default_rng(number), vocabulary.test_clips
    tunes, audio.seed = LEVEL * music(size.music_seconds, RATE, rng), number
    yield "over talk", audio.over_talk(2 * words, 10)
    yield "over louder talk", audio.over_talk(words, 5)
    yield "over music", audio.over(words, tunes, rng.choice([0, 5, 10]) if vocabulary.wake else 10)
    yield "after talk", audio.after_louder_talk(words)
    yield "before a sentence", audio.before_a_sentence(words)
    yield ("twice", audio.twice(words[::2])) if vocabulary.wake else ("in a row", audio.in_a_row(words, 0.35))
    if vocabulary.wake:
        yield "between talk", audio.between_talk(words)
    yield "in a room", audio.in_a_room(words, room := REVERB_SECONDS[number % len(REVERB_SECONDS)])
    yield "other words in a room", audio.in_a_room(vocabulary.others, room)._replace(spoken=[])
    yield "other words", audio.over_talk(vocabulary.others, 10)._replace(spoken=[])
    yield "other sentences", audio.in_a_row(list(_sentences(vocabulary, rng)), 1.5)._replace(spoken=[])
    part = np.arange(number * size.talk_seconds * RATE, (number + 1) * size.talk_seconds * RATE)
    yield "talk", Scene(np.r_[audio.talk.take(part, mode="wrap") / np.float32(2**15), tunes], [])


def _sentences(vocabulary: Vocabulary, rng: np.random.Generator) -> Iterator[Clip]:
    """Other words run together, by one speaker where there are enough."""
    for word in vocabulary.test_clips:
        others = [clip for clip in vocabulary.others if clip.speaker == word.speaker] or vocabulary.others
        some = [others[index] for index in rng.integers(len(others), size=SENTENCE_WORDS)]
        yield Clip("spliced", "", sound=spliced(some))


def proposed(decoder: Decoder, scene: Scene, wake: bool) -> Iterator[Proposal]:
    """The proposals for a scene, as if the listener accepted every word that is spoken in it."""
    proposer, waiting = Proposer([decoder], RATE), list(scene.spoken)
    commands = Commands(decoder, proposer.history(0))
    for block in in_blocks([scene.samples], round(BLOCK_SECONDS * RATE)):
        yield from (one for one in proposer.feed(block) if wake or not commands.holds(one))
        if waiting and proposer.now > waiting[0].end + WINDOW_AFTER[1] + BLOCK_SECONDS:
            proposer.mark_word(*waiting.pop(0)[1:])
    yield from proposer.close()


def observed(
    audio: SceneBuilder, family: str, number: int, vocabulary: Vocabulary, size: Size
) -> list[Observation]:
    with serial_blas():
        decoder = _trained(vocabulary.takes, family, number, size)
        own = judge.Judge(decoder, decoder.matcher.words if vocabulary.wake else ())
        return [
            Observation(number, vocabulary.wake, _kind_of_takes(vocabulary), name, said, evidence)
            for name, scene in scenes(audio, number, vocabulary, size)
            for said, evidence in _decoded(
                own, list(proposed(decoder, scene, vocabulary.wake)), scene.spoken, size.decoded
            )
        ]


def _kind_of_takes(vocabulary: Vocabulary) -> str:
    if is_typed(vocabulary.takes):
        return "typed"
    speakers = {clip.speaker for clip in vocabulary.takes + vocabulary.test_clips}
    return "own" if len(speakers) == 1 and all(speakers) else "strangers"


def _trained(takes: list[Clip], family: str, number: int, size: Size) -> Decoder:
    name = MODEL_FAMILIES[family][number % len(MODEL_FAMILIES[family])]
    own = FAMILIES[name] if size.near_words else FAMILIES[name]._replace(near_words=False)
    decoder = pipeline.train(takes, options_for(name), family=own, jobs=1, warn=lambda message: None).decoder
    return replace(decoder, first_pass=None) if family == "pauses" else decoder


def _decoded(
    own: judge.Judge, proposals: list[Proposal], spoken: list[Spoken], most: int
) -> Iterator[tuple[int, StreamEvidence]]:
    if not spoken:  # decode only the strongest: the rest cannot bear on a verdict, and would take hours
        best = sorted(proposals, key=lambda one: -one.stretch.spotted)[:most]
        loudest = sorted(proposals, key=lambda one: -min(one.around.apart, 2 * one.around.over_talk))
        chosen = set(map(id, best + loudest[:most]))
        for one in proposals:
            yield (
                -1,
                judge.decoded(own.decoder_for(one), one).evidence
                if id(one) in chosen
                else judge.undecoded(one),
            )
    for number, said in enumerate(spoken):
        for proposal in proposals:
            if said.start <= (proposal.stretch.start + proposal.stretch.end) / 2 <= said.end:
                result, evidence, _ = judge.decoded(own.decoder_for(proposal), proposal)
                yield from [(number, evidence)] * (result.word == said.word)


def observations(corpora: Path, family: str, size: Size) -> list[Observation]:
    some = list(vocabularies(corpora, size))[size.first_vocabulary :]
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(cores()) as processes:
        work = partial(_observed_in_worker, corpora, Path(scratch), family, size)
        parts = processes.map(work, range(len(some)), some)
        return [one for part in parts for one in part]


def _observed_in_worker(
    corpora: Path, scratch: Path, family: str, size: Size, number: int, some: Vocabulary
) -> list[Observation]:
    return observed(_builder(corpora, scratch), family, number, some, size)


@cache
def _builder(corpora: Path, scratch: Path) -> SceneBuilder:
    """One for each process, so that it decodes the talk only once."""
    return SceneBuilder(corpora / "talk" / "train", Path(tempfile.mkdtemp(dir=scratch)))
