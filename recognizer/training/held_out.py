"""Training again without some of the clips, to see how the model does on takes that it has not heard."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from recognizer.corpus.clip import Clip
from recognizer.matchers.base import Matcher
from recognizer.progress import Progress
from recognizer.training.training_set import TrainingSet, has_many_speakers

ENOUGH, MOST = 400, 800  # held-out clips: in all, and from one fold
CHUNK = 16


class Probe(NamedTuple):
    """A few clips, and the matcher to try them on."""

    matcher: Matcher
    clips: list[Clip]


def hold_out(
    data: TrainingSet, refit: Callable[[TrainingSet], Matcher], progress: Progress, needs_own_clips: bool
) -> list[Probe]:
    """None at all if there are too few takes. `needs_own_clips`: the matcher knows only words it heard."""
    found: list[Probe] = []
    for rest, fold in data.folds():
        known = rest.takes
        if clips := [clip for clip in fold.clips if known and (clip.word in known or not needs_own_clips)]:
            found += _probes(refit(rest), clips)
        count = sum(len(probe.clips) for probe in found)
        progress("Calibrating", min(count, ENOUGH), min(ENOUGH, len(data.clips)) + 1)
        if count >= ENOUGH:
            break
    return found if count >= len(data.words) / 2 or count >= 20 else []


def _probes(matcher: Matcher, clips: Sequence[Clip]) -> list[Probe]:
    some = [clips[index] for index in np.linspace(0, len(clips) - 1, min(len(clips), MOST)).astype(int)]
    return [Probe(matcher, some[first : first + CHUNK]) for first in range(0, len(some), CHUNK)]


def summary(data: TrainingSet, total: int, mistakes: Sequence[tuple[str, str]]) -> dict[str, Any]:
    """For a model's `about`. A mistake is the word said and the word answered."""
    return {
        "correct": total - len(mistakes),
        "total": total,
        "new_speakers": has_many_speakers(data.clips),
        "confusions": [[*pair, count] for pair, count in Counter(mistakes).most_common(20)],
    }
