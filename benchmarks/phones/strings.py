"""Word strings, made by joining test clips end to end."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

import recognizer
from benchmarks.child import Facts
from benchmarks.phones.material import tested
from benchmarks.phones.words import knowing
from recognizer.audio.sound import Sound
from recognizer.corpus.clip import Clip
from recognizer.decoding.strings import StringReader

STRINGS = 200
FEWEST, MOST = 3, 7  # words in a string


def drawn(clips: Sequence[Clip], by_speaker: bool) -> Iterator[tuple[list[str], Sound]]:
    groups, rng = defaultdict(list), np.random.default_rng(0)
    for clip in clips:
        groups[clip.speaker if by_speaker else None].append((clip.word, clip.load()))
    for number in range(STRINGS):
        group = list(groups.values())[number % len(groups)]
        chosen = rng.permutation(len(group))[: rng.integers(FEWEST, MOST + 1)]
        words, sounds = zip(*(group[index] for index in chosen), strict=True)
        yield list(words), Sound(np.concatenate([sound.samples for sound in sounds]), sounds[0].rate)


def edits(said: Sequence[str], heard: Sequence[str], same: Callable[[str, str], bool]) -> np.ndarray:
    """The substitutions, deletions and insertions of an alignment with the fewest in all."""
    substitution, deletion, insertion = np.eye(3, dtype=int)
    row = [count * insertion for count in range(len(heard) + 1)]
    for word in said:
        above, row = row, [row[0] + deletion]
        for j, answer in enumerate(heard):
            paired = above[j] + substitution * (not same(word, answer))
            row.append(min(paired, above[j + 1] + deletion, row[j] + insertion, key=sum))
    return row[-1]


def read(model_path: str, corpus: str, by_speaker: bool) -> Facts:
    """Decode strings with the default settings, so the words of a rejected string count as deleted."""
    model, (clips, known) = recognizer.load(model_path), tested(corpus)
    model = knowing(model, known) if model.kind == "phone" else model
    reader, counts, words, rejected = StringReader(model.decoder), [], 0, 0
    for said, sound in drawn(clips, by_speaker):
        whole, pieces = reader.read(sound)
        counts.append(edits(said, [piece.word for piece in pieces if piece.word], model.matcher.sound_alike))
        words, rejected = words + len(said), rejected + (whole.word is None)
    return {
        "words": words,
        "edits": np.sum(counts, axis=0).tolist(),
        "strings_right": sum(not count.any() for count in counts) / STRINGS,
        "rejected": rejected / STRINGS,
    }
