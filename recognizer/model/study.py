"""A model's parts in the form of the papers, for a student to look at. See docs/hmm.md."""

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.errors import RecognizerError
from recognizer.features.front_end import FrontEnd
from recognizer.features.matrices import is_matrix
from recognizer.hmm.emissions.base import Emission
from recognizer.hmm.emissions.discrete import Discrete
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.observations import OtherDensity, Quantiser, Symbols, Vectors
from recognizer.hmm.textbook import HMM, Density
from recognizer.matchers.base import Matcher
from recognizer.matchers.hmm_matcher import HmmMatcher

SPEECH_HANDICAP = (
    2.0  # nats a frame; the best of a hundred states fits even noise better than the best of three
)


class MissingPart(RecognizerError, AttributeError):
    """Raised by a property, so `hasattr` and `inspect` must be able to pass over it."""


def spoken_frames(front_end: FrontEnd, matcher: Matcher, sound: Sound) -> np.ndarray:
    """A word's own HMM has no states for the silence around it, so that is cut off, with no word in mind.

    What is kept is the stretch in which the best state of any word gains most over the best one of silence.
    """
    analysis = front_end([sound])
    if is_matrix(sound):
        return analysis.batch.frames
    if not isinstance(matcher, HmmMatcher):
        return analysis.batch.frames[analysis.inside]
    silence, speech = np.split(matcher.acoustics.scores(analysis.batch), matcher.hmm.offsets[1:2], axis=1)
    gained = np.r_[0, np.cumsum(speech.max(axis=1) - silence.max(axis=1) - SPEECH_HANDICAP)]
    # It has a frame for each state of the longest word, if there are so many, or that could not be scored.
    least = min(int(np.diff(matcher.hmm.offsets).max()), len(speech))
    end = least + int((gained[least:] - np.minimum.accumulate(gained[:-least])).argmax())
    return analysis.batch.frames[gained[: end - least + 1].argmin() : end]


def codebook(matcher: Matcher, kind: str) -> np.ndarray:
    """Shape (streams, codewords, width), in the units of the features."""
    if not (isinstance(matcher, HmmMatcher) and isinstance(emission := matcher.hmm.emission, Discrete)):
        raise MissingPart(f"a model of the kind {kind} has no codebook; one of the kind discrete has")
    return emission.codebook / emission.scale.reshape(len(emission.codebook), 1, -1)


def word_hmm(matcher: Matcher, word: int, width: int) -> HMM:
    """The word's units in a row, without silence. The chance of leaving the word goes to the other moves."""
    if not isinstance(matcher, HmmMatcher):
        raise RecognizerError("a model of the kind dtw has templates, and no HMMs")
    graph = matcher.own_graph(word)
    start, ends_anywhere = np.exp(graph.initial), np.isfinite(graph.final[:-1]).any()
    density = _density(matcher.hmm.emission, graph.density, width)
    return HMM._of(density, _normalised(graph.matrix), _normalised(start), "any" if ends_anywhere else "last")


def _density(emission: Emission, states: np.ndarray, width: int) -> Density:
    if isinstance(emission, Discrete):
        table = _normalised(emission.table[states])
        quantiser = Quantiser(emission.codebook.astype(float), emission.scale.astype(float))
        return Symbols(table[:, 0] if table.shape[1] == 1 else table, len(states), quantiser)
    if type(emission) is Gaussian:  # its subclasses predict a frame from those before it
        weights = _normalised(emission.weights[states])
        return Vectors(emission.means[states], emission.variances[states], len(states), weights)
    return OtherDensity(emission, states, width)


def _normalised(rows: np.ndarray) -> np.ndarray:
    """A stored model is in single precision."""
    return rows / rows.sum(axis=-1, keepdims=True, dtype=float)
