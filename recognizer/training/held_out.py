"""Training again without some of the clips, to see how the model does on takes that it has not heard."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from recognizer.corpus.clip import Clip
from recognizer.decoding.decoder import Decoder
from recognizer.progress import Progress
from recognizer.synthesis.voices import is_typed
from recognizer.training.training_set import TrainingSet, has_many_speakers

ENOUGH_CLIPS = 400  # no more folds are tested once this many clips have been held out
ENOUGH_TYPED_CLIPS = 40  # these set no threshold, and only show which words sound alike
MOST_FOLD_CLIPS = 800  # tested from one fold
PROBE_CLIPS = 16  # decoded together


class Probe(NamedTuple):
    """A few held-out clips, and the decoder that was trained without them."""

    decoder: Decoder
    clips: list[Clip]


def hold_out(
    data: TrainingSet, refit: Callable[[TrainingSet], Decoder], progress: Progress, needs_own_clips: bool
) -> list[Probe]:
    """Refit without each fold in turn, until enough clips are held out. With too few takes, nothing is.

    `needs_own_clips` means that the matcher knows a word only if it was trained on clips of that word.
    """
    found, enough = list[Probe](), ENOUGH_TYPED_CLIPS if is_typed(data.clips) else ENOUGH_CLIPS
    for rest, fold in data.folds():
        known = rest.takes
        if clips := [clip for clip in fold.clips if known and (clip.word in known or not needs_own_clips)]:
            found += _probes(refit(rest), clips)
        count = sum(len(probe.clips) for probe in found)
        progress("Calibrating", min(count, enough), min(enough, len(data.clips)) + 1)
        if count >= enough:
            break
    return found if count >= len(data.words) / 2 or count >= 20 else []


def _probes(decoder: Decoder, clips: Sequence[Clip]) -> list[Probe]:
    chosen = np.linspace(0, len(clips) - 1, min(len(clips), MOST_FOLD_CLIPS)).astype(int)
    some = [clips[index] for index in chosen]
    return [Probe(decoder, some[first : first + PROBE_CLIPS]) for first in range(0, len(some), PROBE_CLIPS)]


def summary(data: TrainingSet, total: int, mistakes: Sequence[tuple[str, str]]) -> dict[str, Any]:
    """The held-out results, for a model's `about`. A mistake is the word said and the word answered."""
    return {
        "correct": total - len(mistakes),
        "total": total,
        "new_speakers": has_many_speakers(data.clips),
        "confusions": [[*pair, count] for pair, count in Counter(mistakes).most_common(20)],
    }
