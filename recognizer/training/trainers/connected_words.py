"""Training word HMMs inside sentences, by segmental k-means (Rabiner 1989, section VII).

A word alone is slower and clearer than it is among others, and its edges differ. So the models learn from
whole sentences, of which only the words are known. Each is first cut evenly over the states of its words.
Then every pass cuts it again by Viterbi, through the chain of its words with an optional pause between them.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from recognizer.compute.parallel import Sums
from recognizer.compute.pool import Shard
from recognizer.hmm import em, topology
from recognizer.hmm.emissions.von_mises_fisher import VonMisesFisher, directions
from recognizer.hmm.graph import Network
from recognizer.hmm.model import Hmm
from recognizer.matchers.acoustic_model import SILENCE, AcousticModel
from recognizer.matchers.fillers import ClusterFiller
from recognizer.matchers.hmm_matcher import PAUSE
from recognizer.pretrained.front_end import Whisper
from recognizer.training.filler import filler_for
from recognizer.training.schedule import Fitter
from recognizer.training.trainers.cosine_words import CONCENTRATION
from recognizer.training.training_set import SILENCE_STATES, TrainingSet

Transcript = Sequence[int]  # the words of a sentence
# The states that a word gets for each of its phonemes. Cepstra have twice as many frames as Whisper.
COSINE_STATES, GAUSSIAN_STATES = 2.0, 3.0
JUMP = 2  # a path may skip a state, since people swallow sounds in a sentence
PASSES = 6  # of segmental k-means on Whisper's frames
GAUSSIAN_FLOOR = 0.3  # of the variance of all speech
GAUSSIAN_MIXTURES = 4


def sentence_network(words: Transcript) -> Network:
    return Network.sequence([PAUSE, *(slot for word in words for slot in ([[word + 1]], PAUSE))])


def fit_cosines(
    data: TrainingSet, transcripts: Sequence[Transcript], phonemes: np.ndarray, fitter: Fitter
) -> AcousticModel:
    """Shard i says `transcripts[i]`. `phonemes` has the number in each word."""
    units, spines = _units(phonemes * COSINE_STATES, transcripts, 1, fitter)
    flat = VonMisesFisher.flat(
        1 + sum(len(unit) - 1 for unit in units), data.front_end.width, CONCENTRATION, 0
    )
    hmm = em.cut_evenly(data.pool, Hmm((pause := topology.ergodic(1), *units), flat), spines)
    means = cast(VonMisesFisher, hmm.emission).means.copy()
    means[SILENCE] = directions(data.pool.sum(_outer_frames)["sum"])
    networks, mixtures = list(map(sentence_network, transcripts)), fitter.options.mixtures or 1
    hmm = em.segmental_k_means(
        data.pool,
        hmm.with_emission(means=means),
        networks,
        mixtures=mixtures,
        passes=PASSES,
        report=fitter.report,
    )
    if fitter.options.passes:
        hmm = fitter.baum_welch(data, hmm, networks)
    filler = ClusterFiller(cast(Whisper, data.front_end).filler(), CONCENTRATION)
    # A pause keeps its initial transitions: a speaker may hesitate, as no synthesiser does.
    return AcousticModel(replace(hmm, units=(pause, *hmm.units[1:])), 2 * CONCENTRATION, filler)


def fit_gaussians(
    data: TrainingSet, transcripts: Sequence[Transcript], phonemes: np.ndarray, fitter: Fitter
) -> AcousticModel:
    fitter.floor = GAUSSIAN_FLOOR
    hmm = fitter.start(data, *_units(phonemes * GAUSSIAN_STATES, transcripts, SILENCE_STATES, fitter))
    networks = list(map(sentence_network, transcripts))
    hmm = fitter.grow(data, hmm, networks, fitter.options.mixtures or GAUSSIAN_MIXTURES)
    hmm = fitter.baum_welch(data, hmm, networks)
    return AcousticModel(hmm, fitter.density.tolerance, filler_for(data, hmm))


def _units(
    usual: np.ndarray, transcripts: Sequence[Transcript], pause_states: int, fitter: Fitter
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Each word's transitions, for its `usual` number of states; and each sentence's states in a row."""
    sizes = [fitter.options.states or size for size in np.round(usual).clip(2, 100).astype(int).tolist()]
    states = np.split(pause_states + np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    spines = [np.concatenate([states[word] for word in words]) for words in transcripts]
    return [topology.left_to_right(size, JUMP) for size in sizes], spines


def _outer_frames(shard: Shard) -> Sums:
    """Whisper hears every clip between two pauses, so these frames are silence."""
    return Sums(sum=shard.batch.frames[[0, -1]].sum(axis=0, dtype=float))
