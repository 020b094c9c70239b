"""Training on Whisper: its word models, the first pass and the second stream."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from recognizer.compute.pool import Pool
from recognizer.corpus.clip import Clip
from recognizer.decoding.first_pass import FirstPass
from recognizer.hmm.adaptation import halfway_directions
from recognizer.hmm.em import e_step
from recognizer.hmm.emissions.von_mises_fisher import VonMisesFisher
from recognizer.matchers.base import Matcher
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.pretrained.distilled import Distilled
from recognizer.progress import quietly
from recognizer.synthesis.voices import is_synthetic, is_typed
from recognizer.training.job import FrontEndChoice, Job, Trained
from recognizer.training.options import Options
from recognizer.training.size import warn_of_size
from recognizer.training.trainers import second_stream
from recognizer.training.trainers.cosine_words import fit_cosine_words
from recognizer.training.training_set import Recipe, TrainingSet, has_many_takes, shard_groups, with_front_end

SYNTHETIC_TAKES = 32  # Whisper encodes at most this many of each word; more would only take longer
# A long phrase is slower to encode, and easier to tell from others. Its takes hold about this many letters.
SYNTHETIC_LETTERS, FEWEST_SYNTHETIC_TAKES = 400, 16
# The weight of the second stream's scores: with few real takes of a word, and with many.
SECOND_WEIGHTS = (0.1, 0.25)


def train_on_whisper(job: Job, front_end: FrontEndChoice) -> Trained:
    chosen = _with_few_synthetic(job.clips)
    if is_typed(chosen):
        # On real voices, a typed model gains nothing from a second stream, from altered copies, or from
        # the other takes. So those are not even read.
        checked = spotted = job.gather(Distilled(), 0, chosen)
        takes = Counter(c.word for c in job.clips) - Counter(c.word for c in chosen) + checked.takes
        checked, second = replace(checked, usable_takes=dict(sorted(takes.items()))), None
    else:
        checked = second_stream.gathered(job)
        spotted = _distilled(checked, job.pool)
        weight = 0.0 if is_typed(checked.clips) else SECOND_WEIGHTS[has_many_takes(checked)]
        second = second_stream.trained(job, checked, weight)
    spotter = cast(HmmMatcher, fit_cosine_words(spotted, Options(mmi=0), quietly).matcher)
    whisper = replace(front_end(job), clicks=checked.front_end.clicks)
    data = with_front_end(whisper, replace(checked, recipes=_for_whisper(checked)), job.pool, job.progress)
    warn_of_size(data, job.options, job.warn)
    trained = fit_cosine_words(data, job.options, job.progress)
    return trained._replace(
        matcher=_toward_own_takes(trained.matcher, data),
        refit=lambda part: _toward_own_takes(trained.refit(part), part),
        second=second,
        first_pass=FirstPass(spotted.front_end, spotter),
    )


def _toward_own_takes(matcher: Matcher, data: TrainingSet) -> Matcher:
    """Where synthetic takes outnumber a word's real ones, give the real ones half of the weight."""
    assert isinstance(matcher, HmmMatcher)
    counts = Counter((clip.word, is_synthetic(clip.speaker)) for clip in data.clips)
    own = data.where(
        lambda clip: not is_synthetic(clip.speaker) and counts[clip.word, True] > counts[clip.word, False]
    )
    if not own.recipes:
        return matcher
    hmm, networks = matcher.hmm, [matcher.network(word) for word in range(len(data.words))]
    statistics = hmm.emission_statistics(own.pool.sum(e_step, hmm, networks))
    emission = halfway_directions(cast(VonMisesFisher, hmm.emission), statistics)
    return matcher.with_acoustics(hmm=replace(hmm, emission=emission))


def _distilled(cepstra: TrainingSet, pool: Pool) -> TrainingSet:
    """The frames of the first pass. With few takes, altered copies teach it other tempos."""
    recipes = [r._replace(copies=0) for r in cepstra.recipes] if has_many_takes(cepstra) else cepstra.recipes
    return with_front_end(Distilled(clicks=cepstra.front_end.clicks), replace(cepstra, recipes=recipes), pool)


def _for_whisper(checked: TrainingSet) -> list[Recipe]:
    """Recipes with no altered copies and only some synthetic takes: Whisper is slow, and needs no more."""
    chosen = {clip for clip in _with_few_synthetic(checked.clips) if is_synthetic(clip.speaker)}
    kept = (lambda clip: not is_synthetic(clip.speaker)), chosen.__contains__  # in shards of their own
    return [r._replace(clips=list(filter(keep, r.clips)), copies=0) for r in checked.recipes for keep in kept]


def _with_few_synthetic(clips: Sequence[Clip]) -> list[Clip]:
    """The real takes, and some of each word's others, spread over the folds and the voices.

    Beside real takes every word keeps SYNTHETIC_TAKES, since their share tells whether a model is typed.
    """
    synthetic, chosen = defaultdict[str, list[Clip]](list), {c for c in clips if not is_synthetic(c.speaker)}
    for clip in clips:
        synthetic[clip.word] += [clip] * is_synthetic(clip.speaker)
    letters = math.inf if chosen else SYNTHETIC_LETTERS
    for word, own in synthetic.items():
        enough = int(np.clip(letters / len(word), FEWEST_SYNTHETIC_TAKES, SYNTHETIC_TAKES))
        ordered = [clip for *_, group in shard_groups(own, [word]) for clip in group]
        places = np.linspace(0, len(own) - 1, min(len(own), enough)).astype(int)
        chosen.update(ordered[place] for place in places)
    return [clip for clip in clips if clip in chosen]
