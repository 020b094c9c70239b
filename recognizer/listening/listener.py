"""The listener, for every kind of model and every front end: propose, judge, resolve."""

import math
from collections.abc import Collection, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.result import Result
from recognizer.listening.commands import Commands
from recognizer.listening.heard import Heard
from recognizer.listening.judge import Judge
from recognizer.listening.propose import Proposal, Proposer
from recognizer.listening.resolve import Resolver
from recognizer.listening.utterances import UtteranceListener
from recognizer.listening.wake import AWAKE_SECONDS
from recognizer.pretrained.encodings import ENCODINGS
from recognizer.rejection.streams import QUIET_DB

CUT_ERROR_SECONDS = 0.1  # by which the end of a wake word may be misplaced: about one phone


class Roles(NamedTuple):
    """Any word that is not among the `wake_words` is a command: see `commands`."""

    wake_words: Collection[str] = ()
    anywhere: bool = False  # whether those are also sought inside running speech
    sleeps: bool = False  # whether the commands count only soon after one, so that others need no decoding
    # Whether only results that reach their model's threshold are shown. The others need no exact confidence.
    only_passing: bool = False


class Listener:
    """Gives the best word of any of the models for each sound that it judges, however low its confidence."""

    def __init__(self, decoders: Sequence[Decoder], rate: int, roles: Roles) -> None:
        of_sentences = [decoder for decoder in decoders if decoder.HEARS_SENTENCES]
        self._decoders = of_words = [decoder for decoder in decoders if not decoder.HEARS_SENTENCES]
        words = {word for decoder in of_words for word in decoder.matcher.words}
        self._wake, self._wake_end = {*roles.wake_words} & words, -math.inf
        self._sleeps = roles.sleeps and {*roles.wake_words} <= words
        self._has_commands = bool(words - self._wake)
        self._utterances = UtteranceListener(of_sentences, rate) if of_sentences else None
        self._proposer = proposer = Proposer(of_words, rate) if of_words else None
        self._now = 0.0 if proposer else math.inf  # up to which the stream has been analysed
        self._judges = [
            Judge(decoder, self._wake, roles.anywhere, roles.only_passing) for decoder in of_words
        ]
        self._commands = [Commands(one, proposer.history(n)) for n, one in enumerate(of_words) if proposer]
        lengths = (decoder.first_pass.seconds for decoder in of_words if decoder.first_pass)
        self._resolver = Resolver(
            {word: seconds for some in lengths for word, seconds in some.items()}, self._wake
        )

    def feed(self, block: np.ndarray, screen_threshold: float = 0.0) -> list[Heard]:
        """The results that are final after one more block.

        A proposal is decoded only if its log-odds under the screen reach `screen_threshold`.
        """
        if self._proposer:
            proposals = self._proposer.feed(block)
            before, self._now = self._now, self._proposer.now
            if proposals or self._now > before:  # else the block is only queued
                self._consider_all(proposals, self._now, screen_threshold)
        if self._utterances:
            self._add_sentences(self._utterances.feed(block, self._wake_end, self._awake_until))
        return self._resolver.settled(self._now)

    def close(self, screen_threshold: float = 0.0) -> list[Heard]:
        if self._proposer:
            self._consider_all(self._proposer.close(), math.inf, screen_threshold)
        if self._utterances:
            self._add_sentences(self._utterances.close(self._wake_end, self._awake_until))
        return self._resolver.settled(math.inf)

    def abandon(self) -> list[Heard]:
        """Release the results that are being held back. Unlike `close`, this proposes nothing more."""
        return self._resolver.settled(math.inf)

    @property
    def _awake_until(self) -> float:
        return self._wake_end + AWAKE_SECONDS if self._sleeps else math.inf

    def _consider_all(self, proposals: list[Proposal], now: float, screen_threshold: float) -> None:
        assert self._proposer
        # A sound between pauses is proposed to every model at once, and a network need encode it only once.
        with ENCODINGS.kept() if len({one.model for one in proposals}) > 1 else nullcontext():
            for proposal in proposals:
                self._consider(proposal, screen_threshold)
        for model, commands in enumerate(self._commands):
            for result, sound in commands.due(now):
                self._add(model, result, sound, pause_follows=True)
        self._proposer.is_awaited = any(commands.awaits_a_pause for commands in self._commands)

    def _consider(self, proposal: Proposal, screen_threshold: float) -> None:
        judge, commands = self._judges[proposal.model], self._commands[proposal.model]
        if self._resolver.is_taken(*proposal.stretch[:2]):
            return
        own_words = {*self._decoders[proposal.model].matcher.words}
        is_part = not own_words <= self._wake and commands.holds(proposal)
        if (is_part and not own_words & self._wake) or judge.screen_log_odds(proposal) < screen_threshold:
            return
        judged = judge(proposal)
        result, pause_follows = judged.result, proposal.around.after >= QUIET_DB
        if result.word not in self._wake:
            if is_part if proposal.is_piece else commands.holds_judged(proposal, judged):
                return
        elif self._proposer and not pause_follows:  # a command may follow, and will be cut off here
            near = max(result.end - CUT_ERROR_SECONDS, result.start), result.end + CUT_ERROR_SECONDS
            result = replace(result, end=self._proposer.history(proposal.model).quietest(*near))
        self._add(proposal.model, result, proposal.sound, pause_follows)

    def _add(self, model: int, result: Result, sound: Sound, pause_follows: bool) -> None:
        assert self._proposer
        decoder = self._decoders[model]
        heard = self._if_cut_surely(Heard(**vars(result), threshold=decoder.threshold, sound=sound), decoder)
        if heard.passes:
            self._proposer.mark_word(heard.start, heard.end)
            for other, commands in enumerate(self._commands):
                for earlier in commands.before(heard.start, heard.end):
                    self._add(other, *earlier, pause_follows=True)
        self._resolver.add(heard, pause_follows)
        if heard.passes and heard.word in self._wake:
            self._wake_end = heard.end
            if self._has_commands:
                self._proposer.wake_end = heard.end

    def _add_sentences(self, found: Iterable[tuple[Decoder, Heard]]) -> None:
        for decoder, heard in found:
            self._resolver.add(self._if_cut_surely(heard, decoder), pause_follows=True)

    def _if_cut_surely(self, heard: Heard, decoder: Decoder) -> Heard:
        """A command that is run together with the wake word must mean the same if it is cut a little aside.

        Otherwise "computer lock" could be "compute", and "unlock".
        """
        follows = (
            heard.passes
            and heard.word not in self._wake
            and heard.start < self._wake_end + 2 * CUT_ERROR_SECONDS
        )
        if not (follows and self._proposer) or (history := self._proposer.history(0)).has_gap(self._wake_end):
            return heard
        starts = self._wake_end - CUT_ERROR_SECONDS, self._wake_end + CUT_ERROR_SECONDS
        others = decoder.results(
            [history.cut(start, heard.end + 2 * CUT_ERROR_SECONDS)[0] for start in starts]
        )
        return (
            heard
            if all(one.best_label == heard.best_label for one in others)
            else replace(heard, confidence=0.0)
        )
