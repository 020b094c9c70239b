"""What the trainer of every family is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from recognizer.compute.pool import Pool
from recognizer.corpus.clip import Clip
from recognizer.decoding.first_pass import FirstPass
from recognizer.decoding.second_stream import SecondStream
from recognizer.features.front_end import FrontEnd
from recognizer.features.matrices import Matrices
from recognizer.matchers.base import Matcher
from recognizer.progress import Progress, Warn
from recognizer.training.checks.takes import has_clicks
from recognizer.training.options import Options
from recognizer.training.training_set import Copies, TrainingSet, gather, gather_matrices


@dataclass(frozen=True)
class Job:
    clips: Sequence[Clip]
    options: Options
    pool: Pool
    progress: Progress
    warn: Warn

    def gather(self, front_end: FrontEnd, copies: int | Copies, sample: Sequence[Clip] = ()) -> TrainingSet:
        """Check the clips, or a `sample` of them, and fill the pool with their frames.

        `copies` is ignored with `augment` off.
        """
        if isinstance(front_end, Matrices):
            return gather_matrices(self.pool, self.clips, front_end, self.progress)
        return gather(
            self.pool,
            sample or self.clips,
            replace(front_end, clicks=has_clicks(self.clips)),
            copies=copies if self.options.augment else 0,
            seed=self.options.seed,
            progress=self.progress,
            warn=self.warn,
            corpus=self.clips if sample else (),
        )


FrontEndChoice = Callable[[Job], FrontEnd]


class Trained(NamedTuple):
    data: TrainingSet  # that `matcher` was trained on
    matcher: Matcher
    refit: Callable[[TrainingSet], Matcher]  # makes the matcher again from a part of the data
    curve: list[tuple[str, float]]  # each pass's name and objective
    second: SecondStream | None = None
    first_pass: FirstPass | None = None
