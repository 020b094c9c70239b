"""Training whole-word HMMs, in a size that follows the data."""

from dataclasses import replace
from functools import cache

import numpy as np

from recognizer.compute.parallel import Sums
from recognizer.hmm import em, histograms, mmi, topology
from recognizer.hmm.durations import FAMILIES, Durations
from recognizer.hmm.emissions.mixture import averages
from recognizer.hmm.model import Hmm
from recognizer.matchers.acoustic_model import AcousticModel
from recognizer.matchers.base import Matcher
from recognizer.matchers.whole_words import WholeWords, word_network
from recognizer.progress import Progress
from recognizer.training.densities import DENSITIES
from recognizer.training.job import FrontEndChoice, Job, Trained
from recognizer.training.options import Options
from recognizer.training.schedule import Fitter
from recognizer.training.size import balancing_copies, mixture_count, state_counts, warn_of_size
from recognizer.training.training_set import SILENCE_STATES, TrainingSet

VARIANCE_FLOOR = 0.55  # of the variance of all speech; so high a floor is what carries over to new voices
REFIT_PASSES = 2  # extra passes in refitting without a fold: some densities remember a clip by its alignment
MMI_PASSES = 2
GROWING_TOKENS = 20  # mixtures grow on this many tokens of a word per component: enough to start Baum-Welch


def train_whole_words(job: Job, front_end: FrontEndChoice) -> Trained:
    data = job.gather(front_end(job), balancing_copies)
    warn_of_size(data, job.options, job.warn)
    return fit_whole_words(data, job.options, job.progress)


def fit_whole_words(data: TrainingSet, options: Options, progress: Progress) -> Trained:
    if _is_diagonal_gmm(options):
        data = replace(data, pool=data.pool.on_threads())
    fitter = Fitter(options, progress, VARIANCE_FLOOR)
    networks = [word_network(word) for word in range(len(data.words))]
    sizes = state_counts(data, options)
    spines = np.split(SILENCE_STATES + np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    hmm = fitter.start(data, [_unit(size, options) for size in sizes], spines)
    mixtures = options.mixtures or mixture_count(data, options)
    hmm = fitter.grow(_enough_to_grow(data, mixtures, options), hmm, networks, mixtures)
    hmm = fitter.add_dependencies(data, fitter.baum_welch(data, hmm, networks), networks)
    if options.durations in FAMILIES:
        durations = [Durations.geometric(unit, options.durations) for unit in hmm.units[1:]]
        hmm = fitter.baum_welch(data, replace(hmm, durations=(None, *durations)), networks)

    def matcher(data: TrainingSet, hmm: Hmm) -> Matcher:
        shares = histograms.estimate(data.pool, hmm, networks) if options.durations == "histogram" else None
        acoustics = AcousticModel(hmm, fitter.density.tolerance)
        return WholeWords(data.words, acoustics, options.score == "viterbi", shares)

    smoothed, passes = fitter.interpolate(data, hmm, networks), _mmi_passes(options)
    final, steps = mmi.train(data.pool, smoothed, networks, passes=passes, report=fitter.report)

    @cache
    def statistics() -> Sums:
        return data.pool.sum_by_fold(em.e_step, hmm, networks, True)

    def refit(part: TrainingSet) -> Matcher:
        """Statistics add up, so a model without a fold takes little more than leaving those out."""
        sums = statistics().total(part.fold_numbers)
        if _is_diagonal_gmm(options):
            refitted = hmm.update(_with_state_averages(sums))
        else:
            refitted = em.reestimate(part.pool, hmm.update(sums), networks, passes=REFIT_PASSES, viterbi=True)
        refitted = fitter.interpolate(part, refitted, networks)
        for step in steps:
            refitted = step.taken(refitted, part.fold_numbers)
        return matcher(part, refitted)

    return Trained(data, matcher(data, final), refit, fitter.curve)


def _mmi_passes(options: Options) -> int:
    """MMI learns from tokens that are in doubt, and without altered copies hardly any is."""
    if options.mmi is not None:
        return options.mmi
    return MMI_PASSES if DENSITIES[options.emission].is_plain_gaussian and options.augment else 0


def _is_diagonal_gmm(options: Options) -> bool:
    return DENSITIES[options.emission].is_plain_gaussian and options.covariance != "full"


def _with_state_averages(sums: Sums) -> Sums:
    """Add one frame of its state's average to each component's statistics.

    Otherwise a component that only held-out clips trained would keep its values, and recognise those clips.
    """
    states = {key: value.sum(axis=1, keepdims=True) for key, value in sums.items() if key[0] == "emission"}
    return sums + Sums({key: averages(value) for key, value in states.items()})


def _enough_to_grow(data: TrainingSet, mixtures: int, options: Options) -> TrainingSet:
    """The data to grow mixtures on. That takes most passes, and a sample will do if Baum-Welch follows."""
    only_a_start = _is_diagonal_gmm(options) and mixtures > 1 and options.passes != 0
    return data.sample(GROWING_TOKENS * max(mixtures, 8)) if only_a_start else data


def _unit(states: int, options: Options) -> np.ndarray:
    if options.topology == "left-to-right":
        return topology.left_to_right(states, options.jump)
    return topology.ergodic(states) if options.topology == "ergodic" else topology.parallel(states)
