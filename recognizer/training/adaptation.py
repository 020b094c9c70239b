"""Moving a trained model toward a new speaker, from a few labelled clips."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recognizer.compute.parallel import cores
from recognizer.compute.pool import LocalPool
from recognizer.corpus.clip import Clip
from recognizer.errors import RecognizerError
from recognizer.hmm.em import e_step
from recognizer.hmm.graph import Network
from recognizer.matchers.templates import Templates
from recognizer.model.model import Model
from recognizer.progress import Warn
from recognizer.training.checks.review import stored
from recognizer.training.families import GAUSSIANS, Adaptation, family_of
from recognizer.training.options import KINDS
from recognizer.training.trainers.templates import with_templates
from recognizer.training.training_set import TrainingSet, gather, with_front_end

COPIES = 3  # altered copies of each clip, or the model would forget that rooms are noisy
MOST_SECOND_WEIGHT = 0.5  # that adapting may raise the second stream's weight to


def adapt(model: Model, clips: Sequence[Clip], *, warn: Warn = warnings.warn) -> Model:
    """Gaussians move by MLLR and then MAP, other densities by MAP alone, and DTW gains templates."""
    if model.kind not in KINDS:
        raise RecognizerError(f"the model has the kind {model.kind!r}, which may be from a newer release")
    if not (how := family_of(model).adaptation):
        raise RecognizerError(f"an {model.kind} model cannot be adapted; train it again with the new clips")
    if model.grammar:
        from recognizer.training.sentence_recordings import adapted

        return adapted(model, clips, cores(), warn).as_stored()
    if unknown := sorted({clip.word for clip in clips} - set(model.words)):
        raise RecognizerError(
            f"the model does not know {', '.join(map(repr, unknown[:10]))}; only `train` adds words"
        )
    copies, second, first_pass = COPIES * how.uses_copies, model.second, model.first_pass
    with LocalPool(cores()) as pool:
        data = gather(
            pool, clips, (second or first_pass or model).front_end, copies=COPIES, seed=0, warn=warn
        )
        if first_pass:
            heard = with_front_end(first_pass.front_end, data, pool) if second else data
            first_pass = replace(first_pass, matcher=_adapted(first_pass.matcher, how, heard, COPIES))
        if second:
            weight = min(how.second_gain * second.weight, MOST_SECOND_WEIGHT)
            second = replace(second, matcher=_adapted(second.matcher, GAUSSIANS, data, COPIES), weight=weight)
        if second or first_pass:
            recipes = [recipe._replace(copies=copies) for recipe in data.recipes]
            data = with_front_end(model.front_end, replace(data, recipes=recipes), pool)
        matcher = _adapted(model.matcher, how, data, copies)
    about = model.about | {"adapted": dict(Counter(model.about.get("adapted", {})) + data.takes)}
    about["doubtful"] = stored(data.doubts) or model.about.get("doubtful", [])
    fingerprints = np.union1d(model.fingerprints, data.fingerprints)
    model = replace(model, matcher=matcher, second=second, first_pass=first_pass)
    return replace(model, fingerprints=fingerprints, about=about).as_stored()


def _adapted(matcher: Any, how: Adaptation, data: TrainingSet, copies: int) -> Any:
    if isinstance(matcher, Templates):
        return with_templates(matcher, data)
    hmm = matcher.hmm
    networks = [Network.union([matcher.network(way) for way in matcher.named(word)]) for word in data.words]
    for step in how.steps:
        statistics = hmm.emission_statistics(data.pool.sum(e_step, hmm, networks)) / (1 + copies)
        hmm = replace(hmm, emission=step(hmm.emission, statistics))
    return matcher.with_acoustics(hmm=hmm)
