"""The spelling check of `spelling`, for the sentences of a grammar, which are too many to list.

The model stores the tokens of each piece of text that a sentence may have, so decoding needs no tokenizer. A
sentence is scored in words and, if it has a number, in digits; the better form counts.

Whisper's habits of writing must not count against a sentence. So a token is as likely as its likeliest
*twin*: the same in the other case, or for "fifty" the token "50". And while a sentence is scored in words,
the decoder may write no other numerals than those of the numbers to 100: not "1928" or "2-15-62".
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.grammar.grammar import Sentence
from recognizer.pretrained import loading
from recognizer.pretrained.text_decoder import MOST_TOKENS, VOCABULARY, Text, TokenScores
from recognizer.pretrained.written_forms import with_percent_signs
from recognizer.rejection.spelling import Spelt

WEIGHT = 12.0  # the nats of a path's score that one nat of the decoder's is worth
PRIOR_SHARE = 0.5  # of a text's score on other speech, that is taken out. With more, odd sentences would win


@dataclass(frozen=True)
class SentenceSpelling:
    """`tokens[i]` spell `pieces[i]`. Each row of `twins` is a token, and one of its twins."""

    network: str
    language: int  # its token
    pieces: tuple[str, ...]
    tokens: Batch
    twins: np.ndarray
    numerals: np.ndarray  # the tokens that are banned while a sentence is scored in words
    other_speech: np.ndarray  # the encoder's vectors of a clip that says none of the sentences

    def check(self) -> None:
        used = np.concatenate([[self.language], self.tokens.frames, self.twins.ravel(), self.numerals])
        if len(self.pieces) != len(self.tokens) or not all(self.pieces) or self.twins.shape[1:] != (2,):
            raise ValueError("the pieces of its spelling check and their tokens do not agree")
        if used.dtype.kind != "i" or used.min() < 0 or used.max() >= VOCABULARY:
            raise ValueError("a spelling has tokens that its network lacks")

    def rescored(self, sentences: Sequence[Sentence], vectors: np.ndarray) -> tuple[np.ndarray, list[Spelt]]:
        """For each sentence, the nats to take from its score, and the check's evidence for it."""
        forms = [(self.text(one.spoken), self.text(with_percent_signs(one.text))) for one in sentences]
        in_words = {spoken for spoken, _ in forms}
        heard = self._heard(vectors, [text for pair in forms for text in pair], in_words)
        likeliest = [max(pair, key=lambda text: heard[text].likelihood.sum()) for pair in forms]
        likelihoods = np.array([heard[text].likelihood.sum() for text in likeliest])
        # The wordings of one meaning share the prior of the likeliest, or an odd wording would beat it.
        usual = {sentences[index].meaning: likeliest[index] for index in np.argsort(likelihoods).tolist()}
        priors = self._heard(self.other_speech, list(usual.values()), in_words)
        ratios = likelihoods - [
            PRIOR_SHARE * priors[usual[one.meaning]].likelihood.sum() for one in sentences
        ]
        nearest = (min((heard[text] for text in pair), key=lambda scores: scores.gap.max()) for pair in forms)
        return WEIGHT * (ratios.max() - ratios), list(map(_verified, nearest, ratios))

    def text(self, written: str) -> Text:
        """The tokens of a sentence, by its longest pieces."""
        pieces = self._pattern.findall(as_transcript(written))
        return self.language, *[token for piece in pieces for token in self._spelt[piece]][: MOST_TOKENS - 1]

    def _heard(self, vectors: np.ndarray, texts: list[Text], in_words: set[Text]) -> dict[Text, TokenScores]:
        decoder, found = loading.text_decoder(self.network), dict[Text, TokenScores]()
        for some, banned in (({*texts} & in_words, self.numerals), ({*texts} - in_words, None)):
            if ordered := sorted(some):
                [scores] = decoder.score([vectors], [ordered], banned)
                found.update(zip(ordered, map(self._with_twins, scores), strict=True))
        return found

    def _with_twins(self, scores: TokenScores) -> TokenScores:
        own = [[token, *self._twins[token]] for token in scores.tokens.tolist()]
        twins = np.array([np.resize(some, max(map(len, own))) for some in own])
        leads = loading.text_decoder(self.network).leads(scores._replace(favourites=twins), scores.states)
        gains = leads.max(axis=1).clip(0, scores.gap)
        return scores._replace(likelihood=scores.likelihood + gains, gap=scores.gap - gains)

    @cached_property
    def _spelt(self) -> dict[str, list[int]]:
        return {piece: tokens.tolist() for piece, tokens in zip(self.pieces, self.tokens, strict=True)}

    @cached_property
    def _twins(self) -> dict[int, list[int]]:
        twins = defaultdict(list)
        for token, twin in self.twins.tolist():
            twins[token].append(twin)
        return twins

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile("|".join(map(re.escape, sorted(self.pieces, key=len, reverse=True))))


def as_transcript(written: str) -> str:
    """As Whisper would begin it: with a space and a capital, unless its script has neither."""
    return written if "\u3040" <= written[:1] <= "\u9fff" else f" {written[:1].upper()}{written[1:]}"


def _verified(scores: TokenScores, ratio: float) -> Spelt:
    """A sentence has no takes of its own, so a favourite's lead is just its gap."""
    gap, favourite = scores.gap, scores.likelihood + scores.gap
    firm = np.log1p((gap * np.exp(favourite)).max())
    measures = -gap.max(), -gap.mean(), -firm, -np.sqrt(gap[-1]), favourite.mean(), ratio, np.nan, 0
    return Spelt(*np.array(measures)[:, None])
