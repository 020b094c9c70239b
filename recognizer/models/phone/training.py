"""Training phone models from transcripts with no time marks.

A flat start gives one model for each phone. Its alignments grow the trees that tie the states of phones
in context, and those states are then trained like any others.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from recognizer.corpus.clip import Clip
from recognizer.corpus.lexicon import Lexicon
from recognizer.errors import RecognizerError
from recognizer.hmm import topology, training, tying
from recognizer.hmm.model import Hmm
from recognizer.models.fitting import TOLERANCE, Fitter, Trained
from recognizer.models.matcher import Matcher
from recognizer.models.options import Options
from recognizer.models.phone import contexts, pronouncing
from recognizer.models.phone.inventory import Inventory
from recognizer.models.phone.matcher import Phones
from recognizer.models.tokens import SILENCE_STATES, Progress, TrainingSet, Warn

STATES = 3
VARIANCE_FLOOR = 0.05  # of the variance of all speech
FLAT_PASSES = 6
FORGETTING_PASSES = 2
FRAMES_PER_COMPONENT = 25  # not counting altered copies
MOST_COMPONENTS = 16


class Plan(NamedTuple):
    """What the clips say, and the words that the model will know: theirs, and those of `--lexicon`."""

    clips: list[Clip]
    transcripts: dict[str, pronouncing.Transcript]
    vocabulary: Lexicon
    inventory: Inventory


def plan_phones(clips: Sequence[Clip], options: Options, warn: Warn) -> Plan:
    """Clips whose words have no pronunciation are left out, with one warning."""
    lexicon, missing = pronouncing.read(options.lexicon) if options.lexicon else ({}, [])
    transcripts, lacking = pronouncing.transcribe(sorted({clip.word for clip in clips}), lexicon)
    if not transcripts:
        raise RecognizerError(
            f"{pronouncing.Omissions(lacking)}: give lines of `word phone phone ...` with --lexicon"
        )
    # The flat start goes by each word's first pronunciation, so only those train new phones.
    inventory = Inventory.of((word[0] for word in chain(*transcripts.values())), options.states or STATES)
    spoken = {label: pronouncing.joined(transcript) for label, transcript in transcripts.items()}
    vocabulary, omissions = pronouncing.sayable(
        pronouncing.spelt_like(lexicon, spoken) | spoken, inventory, list(dict.fromkeys(lacking + missing))
    )
    kept = [clip for clip in clips if clip.word in transcripts]
    if str(omissions):
        skipped = f" (skipped {len(clips) - len(kept):,} of {len(clips):,} clips)" if lacking else ""
        warn(f"left out: {omissions}{skipped}")
    return Plan(kept, transcripts, vocabulary, inventory)


def train_phones(data: TrainingSet, options: Options, progress: Progress, plan: Plan, copies: int) -> Trained:
    fitter, inventory = Fitter(options, progress, VARIANCE_FLOOR), plan.inventory
    heard = contexts.Heard.of([plan.transcripts[word] for word in data.words], inventory)
    forest = tying.Forest.stumps(inventory.trees)
    spines = [SILENCE_STATES - 1 + forest.states(heard.contexts[spine]) for spine in heard.spines]
    hmm = fitter.start(data, [topology.left_to_right(1)] * (inventory.trees - 1), spines)
    networks = heard.tied(forest)
    hmm = training.reestimate(data.pool, hmm, networks, passes=FLAT_PASSES, report=fitter.report)
    if options.context:
        forest, hmm = contexts.split_states(data.pool, hmm, heard, inventory, 1 + copies)
        networks = heard.tied(forest)
    hmm = fitter.grow(data, hmm, networks, options.mixtures or _mixture_count(data, hmm, options, copies))
    hmm = fitter.add_dependencies(data, fitter.baum_welch(data, hmm, networks), networks)

    def refit(part: TrainingSet) -> Matcher:
        forgetful = training.reestimate(part.pool, hmm, networks, passes=FORGETTING_PASSES, viterbi=True)
        spoken = {word: plan.vocabulary[word] for word in data.words}
        return Phones.of(spoken, forgetful, TOLERANCE, inventory, forest)

    return Trained(Phones.of(plan.vocabulary, hmm, TOLERANCE, inventory, forest), refit, fitter.curve)


def _mixture_count(data: TrainingSet, hmm: Hmm, options: Options, copies: int) -> int:
    frames = data.frames / (1 + copies) / hmm.emission.states / (8 if options.covariance == "full" else 1)
    return 2 ** int(np.log2(np.clip(frames / FRAMES_PER_COMPONENT, 1, MOST_COMPONENTS)))
