"""Fit the regressions of `recognizer.rejection.streams`, which adjust a clip's confidence for a stream.

    python -m models.listening CORPORA -o FOLDER [FAMILY]...

CORPORA holds fsdd/, commands/, arabic/ and talk/train/. Only their training parts are used. Also needs flite.
It writes the section "streams" of weights.json.

Small models of each family hear their words in everyday scenes, and then talk and music without them. They
also hear utterances in one voice that are no command: other words, and a command's own word among others.
The pieces that `recognizer.listening.commands` holds back never reach a verdict, and are left out.
A regression separates the best proposal for each word from all the proposals where no word was said. The
verdict is fitted first. The screen is then fitted to the words that the verdict accepts, and its bias is set
to keep nearly all of them.
"""

import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from models.audio.music import music
from models.audio.phrases import phrases, spliced
from models.audio.word_streams import LEVEL, RATE, Scene, SceneBuilder, Spoken
from models.refit import Refit, with_refit
from models.regression import (
    Ceilings,
    candidate_ceilings,
    cross_entropy,
    fit_logistic,
    rounded,
    tuned_ceilings,
)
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
from recognizer.rejection.regression import Logistic
from recognizer.rejection.streams import AFTER_DECODING, WAYS, StreamEvidence, Surroundings
from recognizer.synthesis.takes import synthetic_clips
from recognizer.training import pipeline
from recognizer.training.families import FAMILIES

# Here a family is a kind of first pass. Successive vocabularies cycle through the models that stand for it.
MODEL_FAMILIES = {
    "distilled": (DEFAULT,),
    "embedding": (SPEECH_EMBEDDING,),
    "cepstra": ("gmm",),
    "pauses": ("gmm", "dtw"),  # the first stands for format 1: its first pass is removed
}
# One false alarm an hour is as bad as missing this share of the words that come in each of the WAYS.
# The weaker families cannot have both few misses and few false alarms. Models of formats 1 and 2 use those
# families' rules, so the costs lean toward the rates that such models had in their own releases.
ALARM_COSTS = {
    "distilled": (0.1, 0.015, 0.2, 0.1),
    "embedding": (0.4, 0.025, 0.4, 0.04),
    "cepstra": (0.3, 0.025, 0.3, 0.015),
    "pauses": (0.05, 0.015, 0.1, 0.1),
}
# The share of the words accepted by a verdict that its screen must keep. The other families make few
# proposals, and keep all.
SCREEN_RECALL = {"distilled": 0.992, "cepstra": 0.99}
# The family that is slow to decode. Its screens share one threshold: that saves most for each word lost.
SLOW_FAMILY = "distilled"
# Wake phrases spliced from `commands`. The talk must lack them, or a report would not be a false alarm.
RARE_PHRASES = ("zero", "happy cat", "zero bed", "yes zero", "stop happy", "five cat", "left zero")
SCENES = {  # that each regression is fitted on
    "after_a_pause": ("after talk", "before a sentence", "twice", "in a row", "in a room"),
    "over_talk": ("over talk", "over louder talk", "over music"),
    "over_music": ("over talk", "over music"),
    "inside_talk": ("between talk", "over talk", "over music"),
}
# Evidence that only the screens of SLOW_FAMILY weigh. A verdict has better evidence.
FOR_SCREENS = ("covered", "spare")
LEFT_OUT = {  # the evidence that a family does not weigh
    "distilled": ("second_fit",),  # it adds next to nothing to Whisper's
    "embedding": (),
    "cepstra": ("second_fit",),
    "pauses": ("second_fit", "mean_fit", "clarity", "closeness"),  # the fits' scales differ among its kinds
}
SENTENCE_WORDS = 3
REVERB_SECONDS = (0.8, 1.2, 1.6)  # the reverberation times of the simulated rooms
REJECT_ALL = Logistic({}, {}, -30.0)  # used where no evidence tells words from other sounds
CEILING_QUANTILES = (0.5, 0.25, 0.75, 0.9)  # the ceilings to try, as quantiles of the true words' evidence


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


class Rule(NamedTuple):
    """The two regressions for one of the WAYS."""

    screen: Logistic  # whether a stretch is worth decoding
    verdict: Logistic  # whether the decoded stretch is the word


class Vocabulary(NamedTuple):
    takes: list[Clip]
    test_clips: list[Clip]  # other clips of its words
    others: list[Clip]  # of words that it lacks
    wake: bool  # whether to seek its words inside running speech: the talk must lack them


class Observation(NamedTuple):
    """The evidence for one proposal, with its true label."""

    vocabulary: int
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
    """Other words run together, by one speaker where there are enough. A command is put among them."""
    for word in vocabulary.test_clips:
        others = [clip for clip in vocabulary.others if clip.speaker == word.speaker] or vocabulary.others
        some = [others[index] for index in rng.integers(len(others), size=SENTENCE_WORDS)]
        if not vocabulary.wake:
            some[rng.integers(SENTENCE_WORDS)] = word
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
            Observation(number, name, said, evidence)
            for name, scene in scenes(audio, number, vocabulary, size)
            for said, evidence in _decoded(
                own, list(proposed(decoder, scene, vocabulary.wake)), scene.spoken, size.decoded
            )
        ]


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


def fitted(heard: Sequence[Observation], wake: Sequence[bool], family: str, size: Size) -> dict[str, Rule]:
    """The rule for each way. `wake` says for each vocabulary whether it is a wake word."""
    fits, found = {way: _fitted(heard, wake, way, family, size) for way in WAYS}, {}
    pooled = [score for _, scores in fits.values() for score in scores]
    for way, ((screen, verdict), scores) in fits.items():
        least = (
            np.quantile(pooled if family == SLOW_FAMILY else scores, 1 - SCREEN_RECALL.get(family, 1))
            if scores
            else 0
        )
        found[way] = Rule(rounded(screen, -least), verdict)
    return found


def _fitted(
    heard: Sequence[Observation], wake: Sequence[bool], way: str, family: str, size: Size
) -> tuple[Rule, list[float]]:
    """One way's rule, before its screen's bias is set, and the screen's log-odds for the accepted words."""
    left_out = Surroundings._fields * (way == "inside_talk") + LEFT_OUT[family] + FOR_SCREENS
    names = [name for name in StreamEvidence._fields if name not in left_out]
    rows = [one for one in heard if _way_applies(one, wake[one.vocabulary], way)]
    possible = [one for one in rows if one.evidence.clip + one.around.shortfall >= 0]
    words, others = _best(possible, "clip"), [one for one in possible if one.said < 0]
    if not words:
        return Rule(REJECT_ALL, REJECT_ALL), []

    words_an_hour = len(words) / len({one.vocabulary for one in possible}) * 3600 / size.talk_seconds
    own = ALARM_COSTS[family][WAYS.index(way)]
    # Wake words are listened for all day, so over talk too an alarm costs them as much as after a pause.
    costs = own, own if way == "inside_talk" else ALARM_COSTS[family][0]
    shares = [costs[wake[one.vocabulary]] * words_an_hour if one.scene == "talk" else 1 for one in others]
    verdict = _regression(words, others, shares, names)

    words = _best([one for one in possible if verdict.log_odds(one.evidence) >= 0], "spotted")
    if not words:
        return Rule(REJECT_ALL, REJECT_ALL), []
    others = [one for one in rows if one.scene == "talk"]
    names = [name for name in names if name not in AFTER_DECODING] + [*FOR_SCREENS] * (family == SLOW_FAMILY)
    screen = _regression(words, others, [1] * len(others), names)
    return Rule(screen, verdict), [screen.log_odds(one.evidence) for one in words]


def _best(heard: Sequence[Observation], name: str) -> list[Observation]:
    """For each word that was said, the proposal that is highest in the evidence `name`."""
    ranked = sorted(heard, key=lambda one: getattr(one.evidence, name))
    return list({one[:3]: one for one in ranked if one.said >= 0}.values())


def _regression(
    words: list[Observation], others: list[Observation], costs: Sequence[float], names: list[str]
) -> Logistic:
    """Fit a regression that separates `words` from `others`, which have the sample weights `costs`."""
    if not others:
        return REJECT_ALL
    evidence = StreamEvidence._make(np.array([one.evidence for one in words + others]).T)
    true, shares = np.arange(len(words + others)) < len(words), np.r_[np.ones(len(words)), costs]

    def fit(ceilings: Ceilings) -> Logistic:
        return fit_logistic(evidence, true, shares, list(ceilings), ceilings)

    def loss(ceilings: Ceilings) -> float:
        return cross_entropy(fit(ceilings).log_odds(evidence), true, shares)

    candidates = {
        name: candidate_ceilings(getattr(evidence, name)[true], CEILING_QUANTILES) for name in names
    }
    ceilings = {name: tops[0] for name, tops in candidates.items()}
    while ceilings:
        ceilings = tuned_ceilings(ceilings, list(ceilings), candidates, loss)
        rule = rounded(fit(ceilings))
        if rule.weights[worst := min(ceilings, key=rule.weights.__getitem__)] > 0:
            return rule
        del ceilings[worst]  # higher evidence is always better, so a weight under 0 only offsets another
    return REJECT_ALL


def _way_applies(one: Observation, wake: bool, way: str) -> bool:
    """Whether an observation belongs in the training data of this way's regressions."""
    applies = way in one.around.ways(wake) and not one.around.is_alone
    return applies and (one.said < 0 or one.scene in SCENES[way])


def observations(corpora: Path, family: str, size: Size) -> tuple[list[Observation], list[bool]]:
    some = list(vocabularies(corpora, size))[size.first_vocabulary :]
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(cores()) as processes:
        work = partial(_observed_in_worker, corpora, Path(scratch), family, size)
        parts = processes.map(work, range(len(some)), some)
        return [one for part in parts for one in part], [vocabulary.wake for vocabulary in some]


def _observed_in_worker(
    corpora: Path, scratch: Path, family: str, size: Size, number: int, some: Vocabulary
) -> list[Observation]:
    return observed(_builder(corpora, scratch), family, number, some, size)


@cache
def _builder(corpora: Path, scratch: Path) -> SceneBuilder:
    """One for each process, so that it decodes the talk only once."""
    return SceneBuilder(corpora / "talk" / "train", Path(tempfile.mkdtemp(dir=scratch)))


def _stored(rule: Rule) -> dict[str, object]:
    return {name: part._asdict() for name, part in rule._asdict().items()}


@click.command()
@with_refit
@click.argument("families", nargs=-1, type=click.Choice(list(MODEL_FAMILIES)))
def main(refit: Refit, families: tuple[str, ...]) -> None:
    size = QUICK if refit.quick else FULL
    for family in families or MODEL_FAMILIES:
        heard, wake = observations(refit.corpora, family, size)
        rules = fitted(heard, wake, family, size)
        refit.store_weights("streams", family, {way: _stored(rule) for way, rule in rules.items()})
        click.echo(f"{family}: fitted to {len(heard):,} proposals")
        if closed := [way for way, rule in rules.items() if REJECT_ALL in rule]:
            click.echo(
                f"{family}: too little evidence, so the rule rejects everything for {', '.join(closed)}"
            )


if __name__ == "__main__":
    main()
