"""The filler model of a cepstral model: a mixture fitted to general speech."""

from collections.abc import Callable
from typing import cast

import numpy as np

from recognizer.augment.copies import Augmenter
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.model import Hmm
from recognizer.matchers.base import Matcher
from recognizer.matchers.fillers import MixtureFiller
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.training.training_set import TrainingSet

TALK_PIECES = 60  # pieces of talk that the mixture is fitted to
COMPONENTS = 32
PASSES = 2  # of EM, after each split of the components


def adding_filler(data: TrainingSet, matcher: Matcher) -> Callable[[Matcher], Matcher]:
    """A function that adds the filler model to matchers like this one. Only Gaussian HMMs get one."""
    is_gaussian = isinstance(matcher, HmmMatcher) and isinstance(matcher.hmm.emission, Gaussian)
    if not (is_gaussian and data.front_end.from_spectra):
        return lambda matcher: matcher
    filler = filler_for(data, cast(HmmMatcher, matcher).hmm)
    return lambda matcher: cast(HmmMatcher, matcher).with_acoustics(filler=filler)


def filler_for(data: TrainingSet, hmm: Hmm) -> MixtureFiller:
    """It shares the variance floor of the words' Gaussians, so that neither side has sharper densities."""
    floor = cast(Gaussian, hmm.emission).floor
    augmenter = Augmenter(data.front_end, np.random.default_rng(0))
    batch = data.front_end.analyse([augmenter.talk_alone() for _ in range(TALK_PIECES)]).batch
    mixture = Gaussian(np.ones((1, 1)), data.mean[None, None], data.variance[None, None], floor)
    while mixture.components < COMPONENTS:
        mixture = mixture.split(2 * mixture.components)
        for _ in range(PASSES):
            _, accumulate = mixture.expect(batch, np.arange(1))
            mixture = mixture.update(accumulate(np.ones((len(batch.frames), 1))))
    return MixtureFiller(mixture)
