"""The listener, for every kind of model and every front end: propose, judge, resolve."""

from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np

from recognizer.decoding.decoder import Decoder
from recognizer.listening.heard import Heard
from recognizer.listening.judge import Judge
from recognizer.listening.propose import Proposal, Proposer
from recognizer.listening.resolve import Resolver
from recognizer.listening.utterances import UtteranceListener
from recognizer.pretrained.encodings import ENCODINGS
from recognizer.rejection.streams import QUIET_DB


class Listener:
    """Gives the best word of any of the models for each sound that it judges, however low its confidence."""

    def __init__(self, decoders: Sequence[Decoder], rate: int, anywhere: bool) -> None:
        of_sentences = [decoder for decoder in decoders if decoder.HEARS_SENTENCES]
        self._decoders = of_words = [decoder for decoder in decoders if not decoder.HEARS_SENTENCES]
        self._utterances = UtteranceListener(of_sentences, rate) if of_sentences else None
        self._proposer = Proposer(of_words, rate) if of_words else None
        self._judges = [Judge(decoder, anywhere) for decoder in of_words]
        lengths = (decoder.first_pass.seconds for decoder in of_words if decoder.first_pass)
        self._resolver = Resolver({word: seconds for some in lengths for word, seconds in some.items()})

    def feed(self, block: np.ndarray, screen_threshold: float = 0.0) -> list[Heard]:
        """The results that are final after one more block.

        A proposal is decoded only if its log-odds under the screen reach `screen_threshold`.
        """
        for heard in self._utterances.feed(block) if self._utterances else ():
            self._resolver.add(heard, pause_follows=True)
        if not self._proposer:
            return self._resolver.settled(np.inf)
        return self._heard(self._proposer.feed(block), self._proposer.now, screen_threshold)

    def close(self, screen_threshold: float = 0.0) -> list[Heard]:
        for heard in self._utterances.close() if self._utterances else ():
            self._resolver.add(heard, pause_follows=True)
        return self._heard(self._proposer.close() if self._proposer else [], np.inf, screen_threshold)

    def abandon(self) -> list[Heard]:
        """Release the results that are being held back. Unlike `close`, this proposes nothing more."""
        return self._resolver.settled(np.inf)

    def _heard(self, proposals: list[Proposal], now: float, screen_threshold: float) -> list[Heard]:
        # A sound between pauses is proposed to every model at once, and a network need encode it only once.
        with ENCODINGS.kept() if len({one.model for one in proposals}) > 1 else nullcontext():
            for proposal in proposals:
                self._consider(proposal, screen_threshold)
        return self._resolver.settled(now)

    def _consider(self, proposal: Proposal, screen_threshold: float) -> None:
        judge, (start, end, *_) = self._judges[proposal.model], proposal.stretch
        if judge.screen_log_odds(proposal) >= screen_threshold and not self._resolver.is_taken(start, end):
            threshold = self._decoders[proposal.model].threshold
            heard = Heard(**vars(judge(proposal).result), threshold=threshold, sound=proposal.sound)
            self._resolver.add(heard, proposal.around.after >= QUIET_DB)
            if heard.passes and self._proposer:
                self._proposer.mark_word(heard.start, heard.end)
