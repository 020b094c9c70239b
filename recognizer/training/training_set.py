"""From clips to a training set: features and altered copies, held by a pool in shards."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from statistics import median
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.augment.rooms import augmenter_for
from recognizer.compute.parallel import Sums
from recognizer.compute.pool import Pool, Shard
from recognizer.corpus.clip import Clip
from recognizer.decoding.many_clips import processes_for
from recognizer.errors import RecognizerError
from recognizer.features.front_end import FrontEnd
from recognizer.progress import Progress, Warn, quietly
from recognizer.synthesis.voices import is_synthetic
from recognizer.training.checks.review import (
    MORE_DOUBTS,
    Doubt,
    Review,
    by_word,
    report,
    review_labels,
    review_word,
)
from recognizer.training.checks.takes import Take, examine_each

FOLDS = 5
MANY_TAKES = 30  # of a word; with fewer, MMI and mixtures learn the voices, and do worse on others
MANY_SPEAKERS = 10  # with this many, a fold holds whole speakers
SHARD_CLIPS = 64
SILENCE_STATES = 3
# A feature whose variance is under this share of its mean squared never changes. It is given one, since a
# density needs some width. A user's own features may have any scale, so no absolute floor would do.
CONSTANT_SHARE, TINY, LEAST_VARIANCE = 1e-10, 1e-24, 1e-4
PLENTIFUL_CLIPS = 60  # of a word; among this many, a bad take does no harm, so its shards are not made again

# From the number of takes of each word, the number of altered copies to make of each of its takes.
Copies = Callable[[Mapping[str, int]], Mapping[str, int]]


class Recipe(NamedTuple):
    """All that a worker needs to make one shard."""

    label: int
    fold: int
    clips: list[Clip]
    front_end: FrontEnd
    copies: int
    seed: tuple[int, int]
    checked: bool = False  # whether the clips are takes that have passed the checks

    @property
    def files(self) -> list[str]:
        return [clip.path for clip in self.clips]


class Note(NamedTuple):
    """What a worker found while it made a shard."""

    failures: list[str]
    recordings: list[Take]  # all that could be read
    review: Review  # of the recordings; the takes that it keeps are those in the shard
    lengths: list[int]  # the frames between the endpoints of each take
    moments: Sums  # the count, sum and squares of the frames between endpoints, copies included


@dataclass(frozen=True)
class TrainingSet:
    """`recipes` list the clips that could be used, and match the shards of `pool` one to one."""

    pool: Pool
    recipes: list[Recipe]
    words: tuple[str, ...]
    front_end: FrontEnd
    lengths: np.ndarray  # (words,) the median number of frames between a word's endpoints
    mean: np.ndarray
    variance: np.ndarray
    frames: int
    fingerprints: np.ndarray
    doubts: list[Doubt]
    usable_takes: dict[str, int]  # of each word, though a slow front end may be given only some

    @property
    def clips(self) -> list[Clip]:
        return [clip for recipe in self.recipes for clip in recipe.clips]

    @property
    def takes(self) -> Counter[str]:
        return Counter(clip.word for clip in self.clips)

    def folds(self) -> Iterator[tuple["TrainingSet", "TrainingSet"]]:
        """For each fold, all the rest and the fold itself."""
        folds = np.array([recipe.fold for recipe in self.recipes])
        for fold in sorted({recipe.fold for recipe in self.recipes if recipe.clips}):
            yield self._part(np.flatnonzero(folds != fold)), self._part(np.flatnonzero(folds == fold))

    @property
    def fold_numbers(self) -> set[int]:
        return {recipe.fold for recipe in self.recipes}

    def sample(self, tokens: int) -> "TrainingSet":
        """The first shards of each word, until they hold this many tokens: takes and altered copies."""
        held, chosen = Counter[int](), []
        for index, recipe in enumerate(self.recipes):
            if held[recipe.label] < tokens:
                held[recipe.label] += len(recipe.clips) * (1 + recipe.copies)
                chosen.append(index)
        return self._part(np.array(chosen))

    def where(self, is_wanted: Callable[[Clip], bool]) -> "TrainingSet":
        """The shards whose clips are all wanted."""
        return self._part(np.flatnonzero([all(map(is_wanted, recipe.clips)) for recipe in self.recipes]))

    def _part(self, chosen: np.ndarray) -> "TrainingSet":
        recipes = [self.recipes[index] for index in chosen]
        return replace(self, pool=self.pool.subset(chosen.tolist()), recipes=recipes)


def gather(
    pool: Pool,
    clips: Sequence[Clip],
    front_end: FrontEnd,
    *,
    copies: int | Copies,
    seed: int,
    warn: Warn,
    progress: Progress = quietly,
    corpus: Sequence[Clip] = (),
) -> TrainingSet:
    """Read and check the clips, and fill `pool` with their features. They may be a sample of a `corpus`.

    A clip that cannot be used is skipped with a warning. A word that has none left is an error.
    Each shard checks its own takes as it reads them, so a clean corpus is read once. A word with few takes
    can be judged only when all are in; if that changes anything, its shards are made again.
    """
    words = tuple(sorted({clip.word for clip in clips}))

    def plan(clips: Sequence[Clip]) -> list[Recipe]:
        takes = Counter(clip.word for clip in clips)
        counts = copies(takes) if callable(copies) else dict.fromkeys(takes, copies)
        return [
            Recipe(label, fold, some, front_end, counts[words[label]], (seed, index))
            for index, (label, fold, some) in enumerate(shard_groups(clips, words, corpus))
        ]

    notes = _filled(pool, recipes := plan(clips), "Features", progress)
    _report_failures(notes, words, len(clips), warn)
    given = Counter(clip.word for clip in clips)
    plentiful = frozenset(word for word in words if given[word] >= PLENTIFUL_CLIPS)
    review = _review(clips, notes, plentiful)
    report([str(doubt) for doubt in review.doubts], MORE_DOUBTS, warn)

    recipes = [_with_kept_takes(recipe, note) for recipe, note in zip(recipes, notes, strict=True)]
    wanted = plan([take.clip for take in review.takes])
    stale = {label for label in _stale_labels(recipes, wanted) if words[label] not in plentiful}
    kept = [i for i, recipe in enumerate(recipes) if recipe.label not in stale]
    if again := [recipe._replace(checked=True) for recipe in wanted if recipe.label in stale]:
        kept += range(len(recipes), len(recipes) + len(again))
        notes += pool.fill(make_shard, again)
        recipes += again
        kept.sort(key=lambda index: recipes[index].label)
    pool, recipes, notes = pool.subset(kept), [recipes[i] for i in kept], [notes[i] for i in kept]

    seen = np.unique(np.array([mark for take in review.takes for mark in take.fingerprints], np.uint64))
    takes = dict(Counter(clip.word for recipe in recipes for clip in recipe.clips))
    sizes = _sizes(recipes, notes, words)
    return TrainingSet(pool, recipes, words, front_end, *sizes, seen, review.doubts, takes)


def gather_matrices(
    pool: Pool, clips: Sequence[Clip], front_end: FrontEnd, progress: Progress
) -> TrainingSet:
    """As `gather`, for a user's own features. Checks and altered copies need sound, so there are none."""
    words = tuple(sorted(takes := dict(Counter(clip.word for clip in clips))))
    recipes = [Recipe(*group, front_end, 0, (0, 0), checked=True) for group in shard_groups(clips, words)]
    sizes = _sizes(recipes, _filled(pool, recipes, "Features", progress), words)
    return TrainingSet(pool, recipes, words, front_end, *sizes, np.zeros(0, np.uint64), [], takes)


def with_front_end(
    front_end: FrontEnd, data: TrainingSet, pool: Pool, progress: Progress = quietly
) -> TrainingSet:
    """The same takes with other features. `pool` is the one that `data` was gathered into."""
    recipes = [recipe._replace(front_end=front_end, checked=True) for recipe in data.recipes if recipe.clips]
    notes = _filled(pool, recipes, "Encoding", progress)
    newest, sizes = pool.subset(range(-len(recipes), 0)), _sizes(recipes, notes, data.words)
    carried = data.fingerprints, data.doubts, data.usable_takes
    return TrainingSet(newest, recipes, data.words, front_end, *sizes, *carried)


def gather_as_they_are(
    pool: Pool,
    clips: Iterable[Clip],
    count: int,
    front_end: FrontEnd,
    copies: int,
    seed: int,
    progress: Progress,
) -> TrainingSet:
    """Fill an empty pool with a shard for each of `count` clips, which get no checks. Clip i has the label i.

    The clips are taken a few at a time, and their sounds are not kept.
    """
    numbered, recipes, notes = enumerate(clips), list[Recipe](), list[Note]()
    while some := [
        Recipe(label, label % FOLDS, [clip], front_end, copies, (seed, label), checked=True)
        for label, clip in islice(numbered, SHARD_CLIPS)
    ]:
        notes += pool.fill(make_shard, some)
        recipes += (recipe._replace(clips=[replace(recipe.clips[0], sound=None)]) for recipe in some)
        progress("Encoding", len(recipes), count)
    labels = tuple(recipe.clips[0].word for recipe in recipes)
    sizes = _sizes(recipes, notes, labels)
    return TrainingSet(pool, recipes, labels, front_end, *sizes, np.zeros(0, np.uint64), [], {})


def _filled(pool: Pool, recipes: Sequence[Recipe], stage: str, progress: Progress) -> list[Note]:
    notes, done, total = [], 0, sum(len(recipe.clips) for recipe in recipes)
    tokens = sum(len(recipe.clips) * (1 + recipe.copies) for recipe in recipes)
    made = pool.fill(make_shard, recipes, processes_for(recipes[0].front_end, tokens))
    for recipe, note in zip(recipes, made, strict=True):
        notes.append(note)
        progress(stage, done := done + len(recipe.clips), total)
    return notes


def _sizes(
    recipes: Sequence[Recipe], notes: Sequence[Note], words: Sequence[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """The `lengths`, `mean`, `variance` and `frames` of a training set."""
    lengths: list[list[int]] = [[] for _ in words]
    for recipe, note in zip(recipes, notes, strict=True):
        lengths[recipe.label] += note.lengths
    moments = Sums.of(note.moments for note in notes)
    mean = moments["sum"] / moments["count"]
    variance = moments["squares"] / moments["count"] - mean**2
    variance = np.where(variance > CONSTANT_SHARE * mean**2 + TINY, variance, LEAST_VARIANCE * (1 + mean**2))
    return np.array([np.median(found) for found in lengths]), mean, variance, moments["count"]


def has_many_takes(data: TrainingSet) -> bool:
    """Only real takes count: what sets synthetic words apart is not what does so in real speech."""
    real = Counter(clip.word for clip in data.clips if not is_synthetic(clip.speaker))
    return median(real[word] for word in data.words) >= MANY_TAKES


def has_many_speakers(clips: Sequence[Clip]) -> bool:
    speakers = {clip.speaker for clip in clips}
    return len(speakers) >= MANY_SPEAKERS and all(speakers)


def make_shard(recipe: Recipe) -> tuple[Shard | None, Note]:
    front_end = recipe.front_end
    failures, recordings, review, sounds = _read(recipe)
    originals = [front_end.spectrogram(sound) for sound in sounds]
    if not originals:
        return None, Note(failures, [], review, [], Sums())

    copies = []
    if recipe.copies and front_end.from_spectra:
        augmenter = augmenter_for(front_end, np.random.default_rng(recipe.seed))
        copies = augmenter.copies(front_end.trimmed(originals) * recipe.copies)
    analysis = front_end.analyse_takes(originals + copies)
    batch = analysis.batch
    # The silence states start as the quiet, the noisy and the loud pauses.
    pauses = np.where(analysis.inside, -1, np.digitize(analysis.level, [-40, -22])).astype(np.int8)
    lengths = batch.sums(analysis.inside.astype(int))[: len(originals)].tolist()
    spoken = batch.frames[analysis.inside].astype(float)
    moments = Sums(count=len(spoken), sum=spoken.sum(axis=0), squares=np.square(spoken).sum(axis=0))
    note = Note(failures, recordings, review, lengths, moments)
    return Shard(recipe.label, batch, pauses, recipe.fold), note


def _read(recipe: Recipe) -> tuple[list[str], list[Take], Review, list[Sound]]:
    """The `failures`, `recordings` and `review` of a `Note`, and the sounds to train on."""
    if recipe.checked:
        return [], [], Review(), [clip.load() for clip in recipe.clips]
    failures, recordings, sounds = list[str](), [], {}
    for take, sound in examine_each(recipe.clips, failures):
        recordings.append(take)
        if not take.oversized:
            sounds[take.clip] = sound
    review = review_word(recordings) if recordings else Review()
    return failures, recordings, review, [take.clip.sound or sounds[take.clip] for take in review.takes]


def _report_failures(notes: Sequence[Note], words: Sequence[str], clips: int, warn: Warn) -> None:
    if failures := [f"skipped {message}" for note in notes for message in note.failures]:
        report(failures, "that cannot be used", warn)
        warn(f"skipped {len(failures):,} of {clips:,} clips")
    if lost := sorted(set(words) - {take.clip.word for note in notes for take in note.recordings}):
        raise RecognizerError(f"no usable clip is left of {', '.join(map(repr, lost[:10]))}")


def _review(clips: Sequence[Clip], notes: Sequence[Note], plentiful: frozenset[str]) -> Review:
    """Review all takes, in the order of `clips`. For `plentiful` words, the shards' own reviews stand."""
    review, few = Review(), []
    for note in notes:
        if note.recordings and note.recordings[0].clip.word in plentiful:
            review.extend(note.review)
        else:
            few += note.recordings
    for recordings in by_word(few).values():
        review.extend(review_word(recordings))
    places = {clip: place for place, clip in enumerate(clips)}
    review.takes.sort(key=lambda take: places[take.clip])
    return review_labels(review, plentiful)


def _with_kept_takes(recipe: Recipe, note: Note) -> Recipe:
    return recipe._replace(clips=[take.clip for take in note.review.takes])


def _stale_labels(made: Sequence[Recipe], wanted: Sequence[Recipe]) -> set[int]:
    """The labels whose takes or copies are not as `wanted`, or that have a memo's takes all in one fold."""

    def contents(recipes: Sequence[Recipe]) -> Counter[tuple[int, int, Clip]]:
        return Counter((recipe.label, recipe.copies, clip) for recipe in recipes for clip in recipe.clips)

    have, want = contents(made), contents(wanted)
    memos = {key for key in have if have[key] > 1 and key[2].sound is not None}
    return {label for label, _, _ in {*(have - want), *(want - have), *memos}}


def shard_groups(
    clips: Sequence[Clip], words: Sequence[str], corpus: Sequence[Clip] = ()
) -> Iterator[tuple[int, int, list[Clip]]]:
    """Clips of one word and one fold, a shard's worth at a time.

    In a sample of a `corpus`, a speaker has the fold that they have in all of it. So another word's sample
    does not change a shard, whose frames may be cached.
    """
    everyone = sorted({clip.speaker or "" for clip in corpus or clips})
    speakers, by_speaker = {name: index for index, name in enumerate(everyone)}, has_many_speakers(clips)
    labels = {word: label for label, word in enumerate(words)}
    groups = defaultdict(list)
    for index, clip in enumerate(sorted(clips, key=lambda clip: clip.word)):
        fold = (speakers[clip.speaker or ""] if by_speaker else index) % FOLDS
        groups[labels[clip.word], fold].append(clip)
    for (label, fold), group in sorted(groups.items()):
        shards = -(-len(group) // SHARD_CLIPS)
        yield from ((label, fold, group[first::shards]) for first in range(shards))
