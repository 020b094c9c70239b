"""The spelling check of `spelling`, for sentences and strings of words, which are too many to list.

The model stores the tokens of each piece of text that a sentence may have, so decoding needs no tokenizer. A
sentence is scored in words and, if it has a number, in digits; the better form counts.

Whisper's habits of writing must not count against a sentence. So a token is as likely as its likeliest
*twin*: the same in the other case, or for "fifty" the token "50". And the decoder's favourite is never a
sign such as a hyphen or a comma, nor a numeral that joins several spoken numbers, as in "1928" or "2-15-62".

The decoder costs far more than the search. So it reads few texts, and those give an estimate for any other.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.grammar.grammar import Sentence
from recognizer.pretrained import loading
from recognizer.pretrained.text_decoder import (
    CLOSINGS,
    END,
    ENGLISH,
    FULL_STOP,
    MOST_TOKENS,
    VOCABULARY,
    Text,
    TextTree,
)
from recognizer.pretrained.written_forms import with_percent_signs
from recognizer.rejection.spelling import Spelt

CLOSING_TOKENS = 2  # after the words of a text: a closing mark, and the end


class Surprise(NamedTuple):
    """Minus the log-probability, in nats, of three parts of a text."""

    first: float  # its first token
    inner: float  # the least likely of the others
    closing: float


@dataclass(frozen=True)
class SentenceSpelling:
    """`tokens[i]` spell `pieces[i]`. Each row of `twins` is a token, and one of its twins."""

    network: str
    language: int  # its token
    pieces: tuple[str, ...]
    tokens: Batch
    twins: np.ndarray
    numerals: np.ndarray  # the tokens that are never the decoder's favourite
    other_speech: np.ndarray  # the encoder's vectors of a clip that says none of the sentences
    # For a model of words: the text of each as it is said, or "" if it has no check.
    names: tuple[str, ...] = ()
    polite_words: tuple[str, ...] = ()

    def check(self) -> None:
        used = np.concatenate([[self.language], self.tokens.frames, self.twins.ravel(), self.numerals])
        if len(self.pieces) != len(self.tokens) or not all(self.pieces) or self.twins.shape[1:] != (2,):
            raise ValueError("the pieces of its spelling check and their tokens do not agree")
        if used.dtype.kind != "i" or used.min() < 0 or used.max() >= VOCABULARY:
            raise ValueError("a spelling has tokens that its network lacks")

    def text(self, written: str) -> Text:
        """The tokens of a sentence, by its longest pieces, and a full stop."""
        pieces = self._pattern.findall(as_transcript(written))
        tokens = [token for piece in pieces for token in self._spelt[piece]]
        return self.language, *tokens[: MOST_TOKENS - 2], FULL_STOP

    @property
    def is_english(self) -> bool:
        return self.language == ENGLISH

    def with_twins(self, token: int) -> list[int]:
        return [token, *self._twins.get(token, ())]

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


class SentenceCheck:
    """The check of one clip. `vectors` are the encoder's."""

    def __init__(self, spelling: SentenceSpelling, vectors: np.ndarray) -> None:
        self._spelling, self._decoder = spelling, loading.text_decoder(spelling.network)
        self._tree, self._read = TextTree(vectors), dict[Text, np.ndarray]()
        self._steps: dict[tuple[int, int], float] = {}
        self._pairs: dict[tuple[int, ...], float] = {}  # the best score of a token after another, so far

    def forms(self, sentence: Sentence) -> tuple[Text, ...]:
        """A sentence's tokens with its numbers in words and no hyphens, and as it is written."""
        both = sentence.spoken.replace("-", " "), with_percent_signs(sentence.text)
        return tuple(dict.fromkeys(map(self._spelling.text, both)))

    def priors(self, texts: Sequence[Text]) -> np.ndarray:
        """The log-probability of each text's words, on speech that says none of them."""
        (other := SentenceCheck(self._spelling, self._spelling.other_speech)).read(texts)
        return np.array([other._read[text][:-CLOSING_TOKENS].sum() for text in texts])

    def read(self, texts: Iterable[Text]) -> None:
        self._decoder.read([self._tree], [texts := list(texts)], self._spelling.numerals)
        for text in texts:
            self._read[text] = scores = np.array(self._known(text))
            for pair, score in zip(zip(text, (*text[1:], END), strict=True), scores.tolist(), strict=True):
                self._pairs[pair] = max(score, self._pairs.get(pair, -np.inf))

    def has_read(self, text: Text) -> bool:
        return text in self._read

    def likelihood(self, text: Text) -> float:
        """Log P(text | clip), or for a text that has not been read a hopeful estimate of that.

        That is exact up to its first token that leaves the texts that were read. Each later token scores as
        it did in those after the same token, or else is taken to be certain.
        """
        known = self._known(text)
        later = zip(text[len(known) :], (*text[len(known) + 1 :], END), strict=False)
        return sum(known) + sum(self._pairs.get(pair, 0.0) for pair in later)

    def least_gap(self, texts: Sequence[Text], bound: float) -> float:
        """The least of the texts' widest gaps. A text whose start has one over `bound` is not read."""
        least = np.inf
        for text in texts:
            known = self._known(text)
            if self.has_read(text) or (self._favourites(text) - known).max(initial=0) > min(bound, least):
                continue
            self.read([text])
            least = min(least, float(self.gaps(text).max()))
        return least

    def gaps(self, text: Text) -> np.ndarray:
        """For a text that was read, the nats by which each token trails the decoder's favourite."""
        return (self._favourites(text) - self._read[text]).clip(0)

    def evidence(self, text: Text) -> Spelt:
        """A sentence has no takes of its own, so a favourite's lead is just its gap. It needs no ratios."""
        gap, favourite = self.gaps(text), self._favourites(text)
        firm, closing = np.log1p((gap * np.exp(favourite)).max()), np.sqrt(gap[-CLOSING_TOKENS:].sum())
        measures = -gap.max(), -gap.mean(), -firm, -closing, favourite.mean()
        return Spelt(*np.array([*measures, 0, np.nan, 0])[:, None])

    def surprise(self, text: Text) -> Surprise:
        words, closing = np.split(-self._read[text], [-CLOSING_TOKENS])
        return Surprise(words[:1].sum(), words[1:].max(initial=0), closing.sum())

    def _favourites(self, text: Text) -> np.ndarray:
        tree, scores = self._tree, self._decoder.log_probabilities
        return np.array([scores(tree, node, [tree.favourites[node, 0]])[0] for node in tree.path(text)])

    def _known(self, text: Text) -> list[float]:
        """The log-probability of each token and then of the end, as far as the texts that were read go.

        The full stop stands for any closing mark. It hides no words that follow, since the end must be next.
        """
        scores = []
        for place, node in enumerate(self._tree.path(text), 1):
            token = text[place] if place < len(text) - 1 else -1 if place < len(text) else END
            if (node, token) not in self._steps:
                tokens = CLOSINGS if token < 0 else self._spelling.with_twins(token)
                best = self._decoder.log_probabilities(self._tree, node, tokens).max()
                self._steps[node, token] = min(float(best), 0.0)  # a banned token may get more
            scores.append(self._steps[node, token])
        return scores


def as_transcript(written: str) -> str:
    """As Whisper would begin it: with a space and a capital, unless its script has neither."""
    return written if "\u3040" <= written[:1] <= "\u9fff" else f" {written[:1].upper()}{written[1:]}"
