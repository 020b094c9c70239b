"""Which clips to train on and which to test on."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

from recognizer.corpus.clip import Clip
from recognizer.errors import RecognizerError

# What people call the parts, in a manifest's column or as folders.
SPLIT_NAMES = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("test", "testing", "eval", "evaluation"), "test"),
    **dict.fromkeys(("validation", "valid", "val", "dev"), "validation"),
}


def select(
    clips: Sequence[Clip], part: Literal["train", "test"], everything: bool = False
) -> tuple[list[Clip], str]:
    """The clips to use, and a phrase that says which they are.

    Validation clips are in neither part. Beside clips with a split, those without one are for training.
    """
    if everything or all(clip.split is None for clip in clips):
        return list(clips), "the only clip" if len(clips) == 1 else f"all {len(clips):,} clips"
    chosen = [clip for clip in clips if (clip.split or "train") == part]
    name = "training" if part == "train" else "test"
    if not chosen:
        raise RecognizerError(f"the corpus declares a split with no {name} clips; --all uses every clip")
    return chosen, f"the {name} part ({len(chosen):,} of {len(clips):,} clips)"


def speaker_folds(clips: Sequence[Clip], most: int = 10) -> list[tuple[list[Clip], list[Clip]]]:
    """(train, test) pairs that share no speaker and test each clip once, whatever its split.

    Each fold leaves out one speaker or, with more than `most` speakers, one of `most` groups.
    """
    unknown = [clip for clip in clips if clip.speaker is None]
    if unknown:
        raise RecognizerError(
            f"testing on unseen speakers needs every clip's speaker, and {len(unknown):,} have none, such "
            f"as {unknown[0].path}; name files WORD_SPEAKER_TAKE or give a manifest a speaker column"
        )
    sizes = Counter(str(clip.speaker) for clip in clips)
    if len(sizes) < 2:
        raise RecognizerError(f"testing on unseen speakers needs two or more; the corpus has {len(sizes)}")
    if most < 2:
        raise RecognizerError(f"testing on unseen speakers needs two or more folds, not {most}")
    return [
        ([c for c in clips if c.speaker not in group], [c for c in clips if c.speaker in group])
        for group in _balanced_groups(sizes, min(most, len(sizes)))
    ]


def _balanced_groups(sizes: Counter[str], count: int) -> list[set[str]]:
    """The speaker with most clips first, each into the group that has fewest so far."""
    groups: list[set[str]] = [set() for _ in range(count)]
    totals = [0] * count
    for speaker in sorted(sizes, key=lambda speaker: (-sizes[speaker], speaker)):
        smallest = totals.index(min(totals))
        groups[smallest].add(speaker)
        totals[smallest] += sizes[speaker]
    return sorted(groups, key=min)
