"""Word or no word in a stream. The sounds around a stretch adjust the confidence that it has as a clip.

- If a second of silence comes before it and silence after it, that confidence is final.
- Talk yields a thousand stretches an hour, and a few of so many would pass as clips. So any other
  stretch must also pass a logistic regression, the verdict.
- Other sounds and echoes spoil a word's fit, so the louder they are, the further it may fall short of the
  threshold as a clip. Its confidence is the lower of the verdict's and of the clip's plus that allowance.
  A typed word whose spelling is checked gets the allowance only amid talk: elsewhere, the other sound is
  mostly the rest of the speaker's own sentence, and the allowance would excuse one wrong word in it.

There is a verdict for each way in which a word may occur. Of those that apply, the highest counts:
- `after_a_pause`, as when a device has just answered, or a sentence follows the word;
- `over_talk`, for a stretch that is louder than the sound on both sides and than the recent talk;
- `over_music`, for a stretch that is louder than the sound on both sides, but not than the recent talk;
- `inside_talk`, which ignores levels, and applies only with `anywhere`.

A model of recorded takes may have one more verdict, `own_voice`, for a stretch that is louder than the sound
on both sides. It leans on the cepstral second stream, which fits well only in the voice of those takes.

Decoding is slow, so each way also has a screen: a regression on the evidence known before decoding. A
stretch that passes no screen is dropped, unless it stands alone and is about as long as a word.
No step looks at the user's threshold.
"""

import math
from itertools import compress
from typing import Any, NamedTuple

from recognizer.rejection.regression import Logistic

WAYS = ("after_a_pause", "over_talk", "over_music", "inside_talk")
OWN_VOICE = "own_voice"
QUIET_DB = 20.0  # sound this far under a stretch counts as a pause
SILENT_DB = 35.0  # sound this far under a stretch counts as silence; every level is capped here
PAUSE_DB = 15.0  # a stretch this much louder than the sound before it counts as following a pause
LOUDER_DB = 3.0  # the least by which a stretch must exceed other sounds to count as louder
MAX_SHORTFALL = 6.0  # log-odds by which a word may miss the threshold beside sounds as loud as itself
TYPED_WAKE_SHORTFALL = 0.5  # the same for a checked typed wake word, which the next word runs into


class Surroundings(NamedTuple):
    """The dB by which a stretch is louder than other sounds, with the background noise subtracted."""

    before: float  # over the third of a second before it
    after: float  # over the sound just after it, or over its own echo, even if that lies inside the stretch
    silence: float  # over the loudest moment of the second before it
    over_talk: float  # over the syllables of recent talk

    @property
    def apart(self) -> float:
        """The dB by which the stretch exceeds the louder of its two sides."""
        return min(self.before, self.after)

    @property
    def is_quiet(self) -> bool:
        """Whether no talk or music is beside the stretch, or likely to be behind it."""
        return self.is_alone or self.apart >= SILENT_DB or min(self.apart, self.over_talk) >= QUIET_DB

    @property
    def is_alone(self) -> bool:
        """Whether a second of silence comes before the stretch, and silence after it."""
        return min(self.silence, self.after) >= SILENT_DB

    @property
    def is_amid_talk(self) -> bool:
        """Whether talk or music has been going on, and goes on beside the stretch."""
        return max(self.apart, self.silence, self.over_talk) < PAUSE_DB

    @property
    def is_over_talk(self) -> bool:
        """Whether the stretch is louder than some talk, and the sound beside it could be more of that."""
        return self.over_talk_behind - LOUDER_DB <= self.apart

    @property
    def over_talk_behind(self) -> float:
        """The dB by which the stretch is louder than talk behind it; infinite if none seems to."""
        return self.over_talk if not self.is_quiet and LOUDER_DB <= self.over_talk < QUIET_DB else math.inf

    @property
    def shortfall(self) -> float:
        """The log-odds by which a word may miss the threshold as a clip: 0 in silence, more beside sound."""
        return MAX_SHORTFALL * min(1 - min(self.apart, self.over_talk_behind) / SILENT_DB, 1)

    def ways(self, anywhere: bool) -> list[str]:
        """The WAYS that apply to the stretch."""
        stands_out, is_louder = self.apart >= LOUDER_DB, self.over_talk >= LOUDER_DB
        applies = self.before >= PAUSE_DB, stands_out and is_louder, stands_out and not is_louder, anywhere
        return list(compress(WAYS, applies))


class StreamEvidence(NamedTuple):
    """Evidence that a stretch is the word it is decoded as. Higher is better. Models store these names."""

    before: float  # these four are levels in dB; see `Surroundings`
    after: float
    silence: float
    over_talk: float
    spotted: float  # the first pass's score; see `Stretch`
    spotted_mean: float  # that score per second
    length: float  # the log of the stretch's length in seconds
    covered: float  # the share of the stretch that the spotted word fills
    spare: float  # log(usual length of the longest word / length of the stretch)
    # The rest are known only once the stretch is decoded.
    clip: float = math.nan  # the log-odds by which its confidence as a clip exceeds the model's threshold
    word_length: float = math.nan  # the log of the word's usual length in seconds
    shortness: float = math.nan  # `word_length` minus `length`: low for a sentence that is decoded as a word
    mean_fit: float = math.nan  # for these three, see `Evidence`
    clarity: float = math.nan
    closeness: float = math.nan
    second_fit: float = math.nan  # see `SecondStream.fit`; 0 for a model with no second stream

    @property
    def around(self) -> Surroundings:
        return Surroundings(*self[: len(Surroundings._fields)])


AFTER_DECODING = tuple(StreamEvidence._field_defaults)  # the evidence that a screen cannot use


class StreamRules:
    """`stored` has a "screen" and a "verdict" for each of the WAYS, and maybe a verdict for OWN_VOICE.

    Log-odds of 0 pass.
    """

    def __init__(self, stored: dict[str, Any]) -> None:
        self._screens, self._verdicts = (
            {way: Logistic(**stored[way][part]) for way in WAYS} for part in ("screen", "verdict")
        )
        self._own_voice = Logistic(**stored[OWN_VOICE]) if OWN_VOICE in stored else None

    def check(self) -> None:
        verdicts = [*self._verdicts.values(), *filter(None, [self._own_voice])]
        for screen in self._screens.values():
            screen.check({*StreamEvidence._fields} - {*AFTER_DECODING})
        for verdict in verdicts:
            verdict.check(StreamEvidence._fields)
        if any(rule.weights.keys() - rule.ceilings for rule in (*self._screens.values(), *verdicts)):
            raise ValueError("one of its weights for streams has no ceiling")

    def screen(self, found: StreamEvidence, anywhere: bool) -> float:
        """The log-odds that a stretch is worth decoding."""
        return _highest(self._screens, found, anywhere)

    def margin(self, found: StreamEvidence, anywhere: bool, most: float = MAX_SHORTFALL) -> float:
        """The log-odds by which a decoded stretch that does not stand alone exceeds the threshold.

        Unless it is amid talk, its allowance is at `most` this.
        """
        allowance = min(found.around.shortfall, MAX_SHORTFALL if found.around.is_amid_talk else most)
        verdict = _highest(self._verdicts, found, anywhere)
        if self._own_voice and found.around.apart >= LOUDER_DB:
            verdict = max(verdict, self._own_voice.log_odds(found))
        return min(verdict, found.clip + allowance)


def _highest(regressions: dict[str, Logistic], found: StreamEvidence, anywhere: bool) -> float:
    return max((regressions[way].log_odds(found) for way in found.around.ways(anywhere)), default=-math.inf)
