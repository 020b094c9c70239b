"""Reading a clip as a take, or as a memo of several, and the checks that need no other take."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from recognizer.audio.read import MAX_SECONDS
from recognizer.audio.sound import Sound, fingerprint
from recognizer.corpus.clip import Clip
from recognizer.errors import RecognizerError
from recognizer.listening.cutting import cut_into_takes
from recognizer.listening.voicing import has_pitch, is_tone
from recognizer.synthesis.voices import is_synthetic
from recognizer.training.checks.memos import alike_groups
from recognizer.training.checks.take_shape import Sketch, sketches

SHORTEST_MEMO_SECONDS, LONGEST_MEMO_SECONDS = 1.0, 600
BATCH_SAMPLES = 1 << 19  # about this many are sketched together
STEADY_DB = 10.0  # a sound with less contrast than this, and no pitch, is only background noise
# A take is clipped if its samples reach this share of their extreme for over this share of its length.
RAIL_SHARE, CLIPPED_SHARE = 0.9, 0.15
OVERSHOOT = 1.5  # peaks up to this count as full scale, since a lossy codec ripples on a clipped top
LEAST_SECONDS = 0.1  # the test for clipping takes a word to be at least this long
CLICK_WORDS = 100  # a larger vocabulary is not searched for words that are clicks
CLICK_TAKES = 3  # the first takes of each word, which decide whether it is a click


@dataclass(frozen=True)
class Take:
    """A clip, and what the checks found in it. A piece of a memo has the memo's path, but its own sound."""

    clip: Clip
    sketch: Sketch
    fingerprints: tuple[int, ...]  # its own, and that of the memo
    empty: bool
    clipped: bool
    times: str = ""  # where a piece lies in its memo, as text for messages
    sounds: int = 1  # the number of sounds in it that pauses set apart
    pieces: tuple["Take", ...] = ()  # those sounds, if they are alike
    oversized: bool = False  # too long for a clip, so only its pieces can be used


def examine(clip: Clip) -> tuple[Take, Sound]:
    """Raises `RecognizerError` for a clip that cannot be used at all."""
    sound = _sound(clip)
    return _examined(clip, sound, *sketches([sound])), sound


def examine_each(clips: Sequence[Clip], failures: list[str]) -> Iterator[tuple[Take, Sound]]:
    """`examine` for many clips, but faster. Why a clip cannot be used is added to `failures`, not raised."""
    waiting, samples = list[tuple[Clip, Sound]](), 0
    for number, clip in enumerate(clips, 1):
        with _collecting_errors(failures):
            waiting.append((clip, sound := _sound(clip)))
            samples += len(sound.samples)
        if waiting and (samples > BATCH_SAMPLES or number == len(clips)):
            for (read, sound), sketch in zip(waiting, sketches([s for _, s in waiting]), strict=True):
                with _collecting_errors(failures):
                    yield _examined(read, sound, sketch), sound
            waiting, samples = [], 0


@contextmanager
def _collecting_errors(failures: list[str]) -> Iterator[None]:
    try:
        yield
    except RecognizerError as error:
        failures.append(str(error))


def _sound(clip: Clip) -> Sound:
    sound = clip.load(LONGEST_MEMO_SECONDS)
    if sound.samples.min() == sound.samples.max():
        raise RecognizerError(f"{clip.path}: holds only digital silence")
    return sound


def _examined(clip: Clip, sound: Sound, sketch: Sketch) -> Take:
    take = _take(clip, sound, sketch)
    oversized = clip.sound is None and sound.seconds > MAX_SECONDS
    pauses = take.sketch.has_pause and take.sketch.seconds >= SHORTEST_MEMO_SECONDS
    if oversized or (pauses and not is_synthetic(clip.speaker)):
        groups = alike_groups(found := cut_into_takes([sound.samples], sound.rate).takes, clip.word)
        pieces = tuple(_piece(take, sound, group[0].start, group[-1].end) for group in groups)
        take = replace(take, sounds=len(found), pieces=pieces, oversized=oversized)
    if oversized and not take.pieces:
        raise RecognizerError(
            f"{clip.path}: is longer than {MAX_SECONDS} s, the limit for a clip, "
            "and is not one word said again and again"
        )
    return take


def has_clicks(clips: Sequence[Clip]) -> bool:
    """Whether any word is a click, going by its first takes. The front end must know before it starts."""
    words = defaultdict(list)
    for clip in clips:
        words[clip.word].append(clip)
    if len(words) > CLICK_WORDS:
        return False
    votes = ([take.sketch.is_click for take in islice(_takes(some), CLICK_TAKES)] for some in words.values())
    return any(2 * sum(clicks) > len(clicks) for clicks in votes)


def _takes(clips: Sequence[Clip]) -> Iterator[Take]:
    for clip in clips:
        with suppress(RecognizerError):  # reported when its features are made
            take, _ = examine(clip)
            yield from take.pieces or [take]


def _take(clip: Clip, sound: Sound, sketch: Sketch) -> Take:
    empty = sketch.contrast < STEADY_DB and not has_pitch(sound)
    return Take(clip, sketch, (fingerprint(sound),), empty, _is_clipped(sound, sketch.seconds))


def _is_clipped(sound: Sound, seconds: float) -> bool:
    """Clipping is found at any level, since a recording may have been made quieter afterwards."""
    low, high, mean = sound.samples.min(), sound.samples.max(), sound.samples.mean()
    if max(-low, high) < OVERSHOOT:
        low, high = max(low, -1), min(high, 1)
    at_rail = np.count_nonzero(np.abs(sound.samples - mean) >= RAIL_SHARE * max(mean - low, high - mean))
    return bool(at_rail > CLIPPED_SHARE * max(seconds, LEAST_SECONDS) * sound.rate) and not is_tone(sound)


def _piece(memo: Take, sound: Sound, start: float, end: float) -> Take:
    cut = Sound(sound.samples[round(start * sound.rate) : round(end * sound.rate)].copy(), sound.rate)
    take = _take(replace(memo.clip, sound=cut), cut, *sketches([cut]))
    return replace(take, fingerprints=take.fingerprints + memo.fingerprints, times=f"{start:.2f}-{end:.2f} s")
