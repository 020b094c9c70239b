"""The recognizer that the 1986 paper compares HMMs with: the nearest templates under time warping."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.matchers.base import Alignment, FrameFit, Matcher, Matches, Span
from recognizer.matchers.warping import Warper, nearest

SHORTLIST = 10  # templates of each word that are warped in full
THINNING = 3  # the search for that shortlist uses one frame in this many
GROUP_FRAMES = 2000  # thinned frames of templates that are warped at once


@dataclass(frozen=True)
class Templates(Matcher):
    """Template i is a take of the word `labels[i]`, without its silence. The labels are in ascending order.

    Frames are `scaled`. A frame outside the word costs its distance to the nearest of `pauses`.
    `penalty` is the `Warper`'s. A word's score averages up to `neighbours` of its nearest templates.
    """

    templates: Batch
    labels: np.ndarray
    pauses: np.ndarray
    scale: np.ndarray
    penalty: float
    neighbours: int
    origin: np.ndarray | None = None  # distances lose precision far from 0, where a user's features may lie

    def check(self) -> None:
        if (np.diff(self.labels) < 0).any() or len(self.labels) != len(self.templates):
            raise ValueError("the templates and their labels do not agree")

    @property
    def parameters(self) -> int:
        return self.templates.frames.size + self.pauses.size

    def scaled(self, frames: np.ndarray) -> np.ndarray:
        return (frames if self.origin is None else frames - self.origin) * self.scale

    @cached_property
    def _first(self) -> np.ndarray:
        """Word w has the templates first[w]:first[w + 1]."""
        return np.searchsorted(self.labels, np.arange(len(self.words) + 1))

    @cached_property
    def _coarse(self) -> list[Warper]:
        """The thinned templates, in groups that stay in the cache while many clips pass."""
        thinned = Batch.of([_thinned(template) for template in self.templates])
        return [Warper(group, self.penalty) for group in thinned.blocks(GROUP_FRAMES)]

    @property
    def mean_durations(self) -> np.ndarray:
        return np.array([1, self.templates.lengths.mean()])

    def match(self, batch: Batch, penalties: np.ndarray | None = None) -> Matches:
        """An alignment has two states: the pause, and the word, whose distance is spread over its frames."""
        penalties = np.zeros((len(batch), 1)) if penalties is None else penalties
        found = map(self._match, batch, self._shortlists(batch), penalties)
        scores, spans, frames, spoken, by_state = zip(*found, strict=True)
        inside = np.concatenate(spoken)
        alignment = Alignment(Batch.of(frames), inside.astype(int), inside, np.concatenate(by_state))
        return Matches(np.array(scores), np.array(spans), alignment)

    def frame_fit(self, alignment: Alignment) -> FrameFit:
        """Negated distances. The filler is the pause."""
        return FrameFit(alignment.own, alignment.scores.max(axis=1), alignment.scores[:, 0])

    def align(self, frames: np.ndarray, word: int) -> list[Span]:
        """Templates have no parts, so the word is one span."""
        others = np.where(np.arange(len(self.words)) == word, 0, np.inf)
        [(start, end)] = self.match(Batch.of([frames]), others[None]).spans
        return [(self.words[word], start, end)]

    def _pause_costs(self, x: np.ndarray) -> np.ndarray:
        """The cumulative cost of treating all frames before t as a pause, for t from 0 to len(x)."""
        return np.append(0, np.cumsum(nearest(x, self.pauses)))

    def _shortlists(self, batch: Batch) -> np.ndarray:
        """For each clip, each word's nearest templates when both sides are thinned, which costs little."""
        if np.diff(self._first).max() <= 2 * SHORTLIST:
            return np.tile(np.arange(len(self.labels)), (len(batch), 1))
        clips = Batch.of([self.scaled(_thinned(frames)) for frames in batch])
        pauses = [self._pause_costs(x) for x in clips]
        entries = np.concatenate([pause[:-1] for pause in pauses])
        exits = np.concatenate([pause[-1] - pause[1:] for pause in pauses])
        rough = np.hstack([warper.cheapest(clips, entries, exits) for warper in self._coarse])
        # Among templates that are too long to fit the clip, prefer the shortest.
        rough = np.minimum(rough, 1e9 * self.templates.lengths)
        return np.hstack([a + np.argsort(rough[:, a:b])[:, :SHORTLIST] for a, b in pairwise(self._first)])

    def _match(self, frames: np.ndarray, chosen: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, ...]:
        """Match one clip against the `chosen` templates, aligning it with the best word.

        Returns the words' scores, the span, and the alignment's frames, `spoken` and scores by state.
        """
        scaled = self.scaled(frames)
        templates = self.templates.take(chosen)
        first = np.searchsorted(self.labels[chosen], np.arange(len(self.words) + 1))
        present = np.flatnonzero(np.diff(first))
        shortest = np.minimum.reduceat(templates.lengths, first[present]).max() // 2 + 1
        x = Batch.of([scaled]).stretched(shortest).frames
        pause = self._pause_costs(x)
        endings = Warper(templates, self.penalty).endings(x, pause[:-1])
        endings += (pause[-1] - pause[1:, None]).astype(np.float32)  # the whole cost, if it ends there
        distances = np.minimum(endings.min(axis=0), 1e12).astype(float)

        scores = np.full(len(self.words), -np.inf)
        for word in present:
            near = np.sort(distances[first[word] : first[word + 1]])
            near = near[: max(1, min(self.neighbours, len(near) // 3))]
            scores[word] = -near[near < max(1e11, near[0] + 1)].mean()
        scores -= penalties
        best = int(scores.argmax())
        template = first[best] + distances[first[best] : first[best + 1]].argmin()

        # The same search backwards, against the winner alone, finds where it begins.
        end = endings[:, template].argmin() + 1
        backwards = Warper(Batch.of([templates.take(np.array([template])).frames[::-1]]), self.penalty)
        inner = backwards.endings(x[:end][::-1], np.append(0, np.full(end - 1, np.inf)))[::-1, 0]
        start = (inner + pause[:end]).argmin()
        spoken = (start <= np.arange(len(x))) & (np.arange(len(x)) < end)
        by_state = -np.c_[np.diff(pause), np.full(len(x), inner[start] / (end - start))]
        return scores, np.array([start, end]) * len(frames) // len(x), x, spoken, by_state


def _thinned(frames: np.ndarray) -> np.ndarray:
    return frames[min(THINNING // 2, len(frames) - 1) :: THINNING]
