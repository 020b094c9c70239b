"""Step 3 of listening: one report for one utterance.

Several judged stretches may cover the same sound. Of two that overlap, the one that is further over its
model's threshold wins. But where both pass as different words, the longer phrase wins: "lights on in the
kitchen", and not "lights on".

A winner is reported at once, unless something better may still come:
- If it is under the model's threshold, it waits for another cut of the same sound.
- If no pause follows it, it waits for as long as a longer phrase of the vocabulary could go on. A wake word
  waits only for a longer wake word, since a command may follow it at once.

The user's threshold only picks among the winners, so a higher one can never add a word. Times are in seconds.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.listening.heard import Heard

RECUT_SECONDS = 0.7  # for this long after a sound's end, another cut of it may still be proposed
MIN_EXTRA_SECONDS = 0.25  # a phrase counts as longer than another if it outlasts it by this: a syllable
SLOW_SPEECH_RATIO = 1.5  # the rest of a phrase may take this many times its usual length


class _Held(NamedTuple):
    result: Heard
    until: float  # the time at which it is reported, unless it is beaten first


class Resolver:
    """`seconds` has the usual length of each word. It may be empty if no model has a first pass."""

    def __init__(self, seconds: Mapping[str, float], wake: Collection[str] = ()) -> None:
        self._word_seconds, self._wake_seconds = (
            seconds,
            {word: seconds[word] for word in wake if word in seconds},
        )
        self._held: list[_Held] = []
        self._last_winner = Heard(None, 0.0, 0.0, 0.0, (), 1.0, Sound(np.zeros(0), 1))  # none yet

    def is_taken(self, start: float, end: float) -> bool:
        """Whether the last winner is an accepted word that ends after the middle of this stretch."""
        return self._last_winner.passes and (start + end) / 2 < self._last_winner.end

    def add(self, result: Heard, pause_follows: bool) -> None:
        """Hold a result if it beats all that overlap it, and drop those."""
        separate = [held for held in self._held if not _overlap(held.result, result)]
        overlapping = [held.result for held in self._held if held not in separate]
        if _overlap(self._last_winner, result) and (self._last_winner.passes or not result.passes):
            return
        if all(self._beats(result, other) for other in overlapping):
            own = _Held(result, result.end + self._wait(result, pause_follows))
            self._held = sorted([*separate, own], key=lambda held: held.result.start)

    def settled(self, now: float) -> list[Heard]:
        """The winners whose wait is over by `now`, in order. No two words overlap."""
        winners = []
        while self._held:
            # A rejected sound does not hold up the words after it.
            result = self._held[0].result
            if next((held for held in self._held if held.result.passes), self._held[0]).until > now:
                break
            del self._held[0]
            if result.sentences and not self._last_winner.passes:  # a model of words has rejected its sound
                winners.append(result)
                self._last_winner = result
            elif result.end > self._last_winner.end:
                winners.append(replace(result, start=max(result.start, self._last_winner.end)))
                self._last_winner = result
        return winners

    def _beats(self, one: Heard, other: Heard) -> bool:
        longer = self._word_seconds.get(str(one.word), 0) - self._word_seconds.get(str(other.word), 0)
        if one.passes and other.passes and abs(longer) >= MIN_EXTRA_SECONDS:
            return longer > 0
        return one.margin > other.margin

    def _wait(self, result: Heard, pause_follows: bool) -> float:
        """How long after its end a result is held, in case a better one comes."""
        if not self._word_seconds:
            return 0.0
        longest = max(
            (self._wake_seconds if result.word in self._wake_seconds else self._word_seconds).values()
        )
        rest = longest - self._word_seconds.get(str(result.word), longest)
        if rest >= MIN_EXTRA_SECONDS and not pause_follows:
            return SLOW_SPEECH_RATIO * rest + RECUT_SECONDS
        return 0.0 if result.passes else RECUT_SECONDS


def _overlap(one: Heard, other: Heard) -> bool:
    """Whether the middle of either lies in the other."""
    return any(a.start <= (b.start + b.end) / 2 <= a.end for a, b in ((one, other), (other, one)))
