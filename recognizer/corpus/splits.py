"""Which clips to train on and which to test on."""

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

    Validation clips are in neither part. If only some clips have a split, the others are for training.
    """
    if everything or all(clip.split is None for clip in clips):
        return list(clips), "the only clip" if len(clips) == 1 else f"all {len(clips):,} clips"
    chosen = [clip for clip in clips if (clip.split or "train") == part]
    name = "training" if part == "train" else "test"
    if not chosen:
        raise RecognizerError(f"the corpus declares a split with no {name} clips; --all uses every clip")
    return chosen, f"the {name} part ({len(chosen):,} of {len(clips):,} clips)"
