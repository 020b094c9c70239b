"""A command is a whole utterance: "lock the door" does not count in "do not lock the door".

So a command is refused if more of the speaker's speech is joined to it. An earlier word that was accepted,
such as a wake word, is no such speech, and neither is a room full of talk or music. A word with speech
beside it is held until the utterance has ended. Then the utterance may still turn out to be:

- One longer command, which the detector cut in two at some faint consonants.
- Several commands, with a short gap between each two.
- A command and polite words. With a spelling check, the decoder must read the whole utterance so. With
  none, any short word may follow the command, as "please" does, but none may come before it.

Times are in seconds.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

from recognizer.audio.sound import Sound
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.result import Result
from recognizer.listening.clipping import declipped
from recognizer.listening.history import EDGE_SECONDS, PAUSE_SECONDS, History
from recognizer.listening.judge import Judged
from recognizer.listening.propose import SLOW_WORD_RATIO, Proposal
from recognizer.listening.voicing import is_voiced
from recognizer.rejection.regression import log_odds_of, logistic
from recognizer.rejection.sentence_spelling import CLOSING_TOKENS, SentenceCheck, SentenceSpelling
from recognizer.rejection.streams import LOUDER_DB, MAX_SHORTFALL, QUIET_DB, SILENT_DB

POLITE_SECONDS = 1.0  # the most that polite words take, on each side
PLEASE_SECONDS = 0.7  # the most that may follow a command that has no spelling check
JOINED_SECONDS = 0.14  # where the detector found a pause, a sound beyond it surely counts if it is this near
MUCH_LOUDER_DB = 10.0  # but not if it is this much louder than the command
LONGEST_SECONDS = 6.0  # of an utterance of several commands
PIECES_DUE_SECONDS = 0.75  # this long after an utterance has ended, all its pieces have been proposed
MARGIN_SECONDS = 0.06  # cut out with a piece on each side; more would hold a part of its neighbour
MIN_GAP_SECONDS, MOST_GAP_SECONDS = 0.08, 0.4  # between two commands; with less, they may be parts of words
FADING_SECONDS = 0.2  # after a word, too short for another
CLOSING_DOUBT = 1.0  # nats by which the decoder may prefer another word to the start or the end of a text
MOST_GAP = 2.5  # nats by which a token of a polite command may trail the decoder's favourite

Command = tuple[Result, Sound]


class _Piece(NamedTuple):
    """A command, if the rest of its utterance allows."""

    start: float
    end: float
    spotted: float
    # If it was decoded as a sound between pauses: the start and the end of that sound, and the outcome.
    heard: tuple[float, float] = (0.0, 0.0)
    judged: Command | None = None


class Commands:
    """The rule for one model, in the stream whose recent past is `history`."""

    def __init__(self, decoder: Decoder, history: History) -> None:
        self._decoder, self._history, self._held = decoder, history, list[_Piece]()
        names = decoder.sentence_spelling.names if decoder.sentence_spelling else ()
        self._names = {word: name for word, name in zip(decoder.matcher.words, names, strict=False) if name}
        lengths = decoder.first_pass.seconds.values() if decoder.first_pass else [LONGEST_SECONDS]
        self._longest_word, self._least = SLOW_WORD_RATIO * max(lengths), log_odds_of(decoder.threshold)

    @property
    def awaits_a_pause(self) -> bool:
        """Whether a word has passed, and is held only until its utterance ends."""
        return any(one.judged and self._margin(one.judged[0]) >= 0 for one in self._held)

    def holds(self, proposal: Proposal) -> bool:
        """Whether a proposal was cut from a longer utterance. If so, it is held, to be decoded later."""
        if not proposal.is_piece or proposal.around.is_over_talk:
            return False
        start, end = self._history.trimmed(*proposal.stretch[:2])
        if is_part := self.awaits_a_pause or self._utterance(start, end) != (start, end):
            self._held.append(_Piece(start, end, proposal.stretch.spotted))
        return is_part

    def holds_judged(self, proposal: Proposal, judged: Judged) -> bool:
        """Whether the word in a sound between pauses may be a part of an utterance. If so, it is held."""
        result, heard = judged.result, (proposal.start, proposal.start + proposal.sound.seconds)
        if proposal.around.is_over_talk:
            return False
        span, passes = (result.start, result.end), self._margin(result) >= 0
        since, until = self._utterance(*span)
        spelt = judged.clips.spelt if judged.clips.has_spelling.item() else None
        if since < heard[0] and self._is_apart(proposal, result):
            self._history.mark_word(since, proposal.stretch.start - JOINED_SECONDS)
            since, until = self._utterance(*span)
        has_ended = self._has_ended(result, until, self._history.now) or proposal.around.after >= SILENT_DB
        if spelt and passes:
            is_whole = _covers((result.start, result.end + FADING_SECONDS), since, until)
        else:  # the word's model may have taken in a closing word, which only the check has noticed
            is_whole = (since, until) == span and not (spelt and spelt.closing.item() < -CLOSING_DOUBT)
        if is_held := not (is_whole and has_ended) or self.awaits_a_pause:
            self._held.append(_Piece(*span, proposal.stretch.spotted, heard, (result, proposal.sound)))
        return is_held

    def before(self, start: float, end: float) -> list[Command]:
        """The commands that are due, since an accepted word has ended their utterance. Its own pieces go."""
        later = [piece for piece in self._held if (piece.start + piece.end) / 2 > end]
        self._held = [piece for piece in self._held if piece.end <= start + EDGE_SECONDS]
        found, self._held = list(self.due(math.inf)), later
        return found

    def due(self, now: float) -> Iterator[Command]:
        """The commands in each utterance that has ended. If it has none, its rejected sounds."""
        while self._held and self._held[0].end + JOINED_SECONDS <= now:
            pieces, (since, until) = self._held[:1], self._utterance(*self._held[0][:2])
            for piece in self._held[1:]:
                if piece.start < until:
                    pieces, until = [*pieces, piece], max(until, self._utterance(piece.start, piece.end)[1])
            passed = [one.judged for one in pieces if one.judged and self._margin(one.judged[0]) >= 0]
            if until - since > LONGEST_SECONDS:
                commands = []
            elif (
                passed
                and self._has_ended(passed[0][0], until, now)
                and self._allows(passed[0][0], since, until)
            ):
                commands = passed[:1]  # what follows it may be another
                pieces = [one for one in pieces if one is pieces[0] or one.start < passed[0][0].end]
            elif until + PIECES_DUE_SECONDS <= now:
                commands = [one for one in passed[:1] if self._is_all(one[0], since, until)]
                if not commands and self._stands_out(since, until):
                    commands = self._as_one(pieces, since, until) or self._in_pieces(pieces, since, until)
            else:
                return
            self._held = [piece for piece in self._held if all(piece is not one for one in pieces)]
            yield from commands or (self._rejected(*one.judged) for one in pieces if one.judged)

    def _stands_out(self, since: float, until: float) -> bool:
        """Whether an utterance is more than a stretch of some talk, of which there are too many to try.

        With no spelling check, it is judged only as a clip. Some of so many would pass, so it needs more.
        """
        around = self._history.around(since, until)
        if not self._names:
            return around.is_quiet or around.over_talk >= MUCH_LOUDER_DB
        return around.silence >= QUIET_DB or around.over_talk >= LOUDER_DB

    def _is_apart(self, proposal: Proposal, result: Result) -> bool:
        """Whether an earlier sound is one of its own, such as a thump on the microphone or a device's answer.

        With a spelling check, only a loud one is taken for that, since the decoder can be asked about others.
        """
        if proposal.around.silence <= -MUCH_LOUDER_DB or result.word in self._names:
            return proposal.around.silence <= -MUCH_LOUDER_DB
        return self._history.utterance(result.start, result.end, JOINED_SECONDS)[0] >= proposal.start

    def _has_ended(self, result: Result, until: float, now: float) -> bool:
        """Whether a pause has followed a word's utterance. On cepstra a word's end drifts into that pause."""
        has_drifted = until <= result.end and not self._decoder.front_end.LARGE_NETWORK
        return until + (JOINED_SECONDS if has_drifted else PAUSE_SECONDS) <= now

    def _rejected(self, result: Result, sound: Sound) -> Command:
        return replace(result, confidence=0.0) if self._margin(result) >= 0 else result, sound

    def _utterance(self, start: float, end: float) -> tuple[float, float]:
        """Sound with no voice before a word is a breath, a knock, or the word's own "s"."""
        since, until = self._history.utterance(start, end)
        return since if since == start or is_voiced(self._history.cut(since, start)[0]) else start, until

    def _allows(self, result: Result, since: float, until: float) -> bool:
        """Whether a word may have so much speech around it, without the decoder being asked."""
        word, others = str(result.word), self._decoder.matcher.words
        is_prefix = any(other.startswith((f"{word} ", f"{word}_")) for other in others)
        most = 0 if is_prefix or word in self._names else PLEASE_SECONDS
        return _covers((result.start - EDGE_SECONDS, result.end + max(most, EDGE_SECONDS)), since, until)

    def _is_all(self, result: Result, since: float, until: float) -> bool:
        """Whether the decoder hears no other word in the utterance of a word that has passed."""
        if result.word not in self._names or max(result.start - since, until - result.end) > POLITE_SECONDS:
            return False
        spelling = self._spelling  # with no ban on numerals, since one of those may be the other word
        check = self._check(replace(spelling, numerals=spelling.numerals[:0]), since, until)
        check.read([text := spelling.text(self._names[result.word])])
        gaps = check.gaps(text)
        return bool(max(gaps[0] * (since < result.start), gaps[-CLOSING_TOKENS:].sum()) <= CLOSING_DOUBT)

    def _as_one(self, pieces: Sequence[_Piece], since: float, until: float) -> list[Command]:
        if until - since > self._longest_word or any(_covers(one.heard, since, until) for one in pieces):
            return []
        result, sound = self._decoded(since, until, PAUSE_SECONDS)
        passes = self._margin(result) >= 0
        is_whole = passes and (self._allows(result, since, until) or self._is_all(result, since, until))
        return [(result, sound)] if is_whole else []

    def _in_pieces(self, pieces: Sequence[_Piece], since: float, until: float) -> list[Command]:
        """An utterance may be a row of its pieces, if they follow each other closely, or its best one."""
        row: list[_Piece] = []
        for piece in sorted(pieces, key=lambda one: (-one.spotted, one.heard)):
            middle = (piece.start + piece.end) / 2
            row += [piece] * all(not one.start <= middle <= one.end for one in row)
        in_order = sorted(row, key=lambda one: one.start)
        is_row = len(row) > 1 and all(b.start - a.end <= MOST_GAP_SECONDS for a, b in pairwise(in_order))
        was_judged = any(_covers(one.heard, since, until) for one in pieces)
        for chain in [in_order] * is_row + [row[:1]]:
            is_near = max(chain[0].start - since, until - chain[-1].end) <= POLITE_SECONDS
            if is_near and (commands := self._as_commands(chain, since, until, was_judged)):
                return commands
        return []

    def _as_commands(
        self, chain: Sequence[_Piece], since: float, until: float, was_judged: bool
    ) -> list[Command]:
        """If the utterance `was_judged` whole, a checked word needs polite words: a new cut may drop "un"."""
        if len(chain) == 1 and not self._names and _covers(chain[0][:2], since, until):
            return []  # it has already been judged as it stands
        commands = [self._decoded(piece.start, piece.end, MARGIN_SECONDS) for piece in chain]
        results = [result for result, _ in commands]
        if any(a.word != b.word and b.start - a.end < MIN_GAP_SECONDS for a, b in pairwise(results)):
            return []
        margin, whole = min(map(self._margin, results)), replace(results[-1], start=results[0].start)
        since = self._utterance(whole.start, whole.end)[0]
        is_retried = was_judged and len(chain) == 1 and whole.word in self._names
        if margin < 0 or is_retried or not self._allows(whole, since, until):
            # The decoder hears the words in their context, so a piece that was cut badly may fall short.
            if margin + MAX_SHORTFALL < 0 or not all(one.word in self._names for one in results):
                return []
            gap = self._polite_gap(" ".join(self._names[str(one.word)] for one in results), since, until)
            margin = min(margin + MAX_SHORTFALL, MOST_GAP - gap)
        confidence = float(logistic(self._least + margin))
        return [(replace(result, confidence=confidence), sound) for result, sound in commands if margin >= 0]

    def _polite_gap(self, said: str, since: float, until: float) -> float:
        """The widest gap under the decoder's favourites, with the polite words that make it least."""
        sides = list(product(["", *self._spelling.polite_words], repeat=2))[1:]
        texts = [self._spelling.text(f"{first} {said} {last}".strip()) for first, last in sides]
        return self._check(self._spelling, since, until).least_gap(texts, MOST_GAP)

    @property
    def _spelling(self) -> SentenceSpelling:
        assert self._decoder.sentence_spelling
        return self._decoder.sentence_spelling

    def _check(self, spelling: SentenceSpelling, since: float, until: float) -> SentenceCheck:
        sound, _ = self._history.cut(since - PAUSE_SECONDS, until + PAUSE_SECONDS)
        return SentenceCheck(spelling, self._decoder.front_end([declipped(sound)]).vectors[0])

    def _decoded(self, start: float, end: float, margin: float) -> Command:
        sound, first = self._history.cut(start - margin, end + margin)
        return self._decoder.examined(declipped(sound))[0].later(first), sound

    def _margin(self, result: Result) -> float:
        return log_odds_of(result.confidence) - self._least


def _covers(span: tuple[float, float], since: float, until: float) -> bool:
    return span[0] <= since and until <= span[1]
