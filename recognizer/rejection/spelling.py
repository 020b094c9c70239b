"""The spelling check: Whisper's decoder tells whether a clip says the text of a word.

The HMMs know a typed word only as a synthesiser says it, and they average over a whole phrase, so "lock the
door" fits "unlock the door". The decoder knows how people say any text, and scores it token by token.

1. N-best rescoring. Each of the HMMs' best words gains its log-likelihood ratio: log P(text | clip), less its
   prior, which is log P(text | other speech). Without the prior, common words would win.
2. Verification. The winner's tokens are compared with the decoder's favourites, which gives `Spelt`. Each
   favourite is judged beside its lead on the word's own takes. So a token that the decoder always prefers is
   forgiven, and one that it never confuses with the text counts against the clip as soon as it comes near.

A word has several written forms, such as "five", "Five" and "5". The best one counts.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.pretrained import loading
from recognizer.pretrained.text_decoder import MOST_TOKENS, VOCABULARY, Text, TokenScores

# A sound that goes unchecked has at most this confidence, so a user's lower threshold cannot let it through.
UNCHECKED_CONFIDENCE = 0.1
MOST_CANDIDATES = 15  # words that are rescored
BEAM = 3.5  # nats: a word is not rescored if, to win, its ratio would have to exceed the best word's by more
USUAL_SHARE = 0.6  # of a favourite's lead on the takes, that is subtracted. All would let near words through
# Two words; or in a script with no spaces, more than a word has: of Chinese, kana, or Thai and the like.
PHRASE = re.compile(
    r"[^\s_/][\s_/]+[^\s_/]|[\u3400-\u9fff]{4}|[\u3040-\u30ff]{7}|[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]{12}"
)
LEAST_USUAL_RATIO = 3.0  # nats that a clip needs for a full `ratio_share`, though the takes get less


class Spelt(NamedTuple):
    """The check's part of `Evidence`, with a number for each clip. All are NaN if its word has no check.

    A favourite's *lead* is the nats by which it beats the text's token, less USUAL_SHARE of its lead on the
    word's takes.
    """

    agreement: np.ndarray  # minus the widest lead: low if any part of the text was not said
    mean_agreement: np.ndarray  # minus the mean of the tokens' widest leads
    firm_agreement: np.ndarray  # minus log(1 + the widest gap times its favourite's probability)
    closing: np.ndarray  # minus the root of the widest lead after the text: low if the speech goes on
    certainty: np.ndarray  # the mean log-probability of the favourites: low for unclear speech
    text_ratio: np.ndarray  # the text's log-likelihood ratio; infinite until the clip has been checked
    ratio_share: np.ndarray  # that ratio as a share of the one that the word's takes get, from -1 to 1
    one_word: np.ndarray  # 0 for a phrase, which has weights of its own; this is not weighed

    @classmethod
    def absent(cls, clips: int) -> "Spelt":
        return cls(*np.full((len(cls._fields), clips), np.nan))

    @classmethod
    def at_best(cls, one_word: bool) -> "Spelt":
        """For one clip that has not been checked, the best evidence that the check could give."""
        return cls(*np.array([0, 0, 0, 0, 0, np.inf, 1, one_word], float)[:, None])


@dataclass(frozen=True)
class Spelling:
    """`texts` are the written forms, each as a `Text`. Text i is a form of `words[i]`.

    `weight` is the factor on a log-likelihood ratio when it is added to a word's score. `usual_states` has
    a row for each entry of `texts.frames`: for each token and the closing, the decoder's mean hidden state on
    the word's own takes. `usual_ratios` (forms, 2) has the log-likelihood ratio of those takes: the lower and
    the higher of the real takes' and the synthetic ones'. USUAL_SHARE of the difference is forgiven.
    """

    network: str
    weight: float
    words: tuple[str, ...]
    texts: Batch
    priors: np.ndarray
    usual_states: np.ndarray
    usual_ratios: np.ndarray
    is_typed: bool  # whether the takes were mostly synthetic
    open_ended: tuple[str, ...] = ()  # the words after which speech may go on, as it may after a wake word

    def check(self) -> None:
        counts = {
            len(self.words),
            len(self.texts),
            len(self.priors),
            len(self.usual_ratios),
        }
        if len(counts) > 1 or self.usual_states.shape[:-1] != self.texts.frames.shape or self.weight < 0:
            raise ValueError("the spellings and their words do not agree")
        lengths, used = self.texts.lengths, self.texts.frames
        if used.dtype.kind != "i" or (used.ndim, self.priors.ndim, self.usual_ratios.shape[1:]) != (
            1,
            1,
            (2,),
        ):
            raise ValueError("an array of the spellings has the wrong type or shape")
        if lengths.min() < 2 or lengths.max() > MOST_TOKENS or used.min() < 0 or used.max() >= VOCABULARY:
            raise ValueError("a spelling has tokens that its network lacks")

    def before_the_check(self, words: Sequence[str]) -> Spelt:
        """For clips with these best words, the best evidence that the check could give."""
        table = np.array(Spelt.absent(len(words)))
        for clip, word in enumerate(words):
            if word in self._forms:
                table[:, [clip]] = Spelt.at_best(one_word=not PHRASE.search(word))
        return Spelt(*table)

    def rescored(
        self, words: Sequence[str], scores: np.ndarray, vectors: Sequence[np.ndarray], wanted: np.ndarray
    ) -> tuple[np.ndarray, Spelt]:
        """The nats to take from `scores` (clips, words), and the evidence for the words that then win.

        A clip is checked if that is `wanted` and its best word has a spelling. Other words lose nothing.
        """
        is_spelt, penalties = np.isin(words, self.words), np.zeros_like(scores)
        chosen = np.flatnonzero(wanted & is_spelt[scores.argmax(axis=1)]).tolist()
        candidates = [self._candidates(np.where(is_spelt, scores[clip], -np.inf)) for clip in chosen]
        forms = [[form for word in some for form in self._forms[words[word]]] for some in candidates]
        heard = dict(zip(chosen, self._heard([vectors[clip] for clip in chosen], forms), strict=True))
        for clip, some in zip(chosen, candidates, strict=True):
            ratios = np.array([self._ratio(words[word], heard[clip]) for word in some])
            penalties[clip, is_spelt] = self.weight * np.ptp(ratios)  # so no other word passes a candidate
            penalties[clip, some] = self.weight * (ratios.max() - ratios)
        winners = [words[best] for best in (scores - penalties).argmax(axis=1)]
        spelt = self.before_the_check(winners)
        for clip in (clip for clip in chosen if winners[clip] in self._forms):
            for measure, value in zip(spelt, self._verified(winners[clip], heard[clip]), strict=False):
                measure[clip] = value
        return penalties, spelt

    def _candidates(self, scores: np.ndarray) -> np.ndarray:
        best = np.argsort(-scores, kind="stable")[:MOST_CANDIDATES]
        return best[scores[best] >= scores[best[0]] - BEAM * self.weight]

    def _heard(self, clips: Sequence[np.ndarray], forms: Sequence[list[int]]) -> list[dict[int, TokenScores]]:
        """For each clip, the scores of each of its forms."""
        texts = [[self._texts[form] for form in some] for some in forms]
        scores = loading.text_decoder(self.network).score(clips, texts) if clips else []
        return [dict(zip(*pair, strict=True)) for pair in zip(forms, scores, strict=True)]

    def _ratio(self, word: str, heard: dict[int, TokenScores]) -> float:
        return max(heard[form].likelihood.sum() - self.priors[form] for form in self._forms[word])

    def _verified(self, word: str, heard: dict[int, TokenScores]) -> tuple[float, ...]:
        """The fields of `Spelt` that depend on the clip."""
        decoder, bounds = loading.text_decoder(self.network), self.texts.bounds
        usual = {
            form: USUAL_SHARE * decoder.leads(heard[form], self.usual_states[bounds[form] : bounds[form + 1]])
            for form in self._forms[word]
        }
        for leads in usual.values() if word in self.open_ended else ():
            leads[-1] = np.inf  # which forgives any favourite in place of the closing
        gaps = {form: (heard[form].gap - usual[form][:, 0].clip(0)).clip(0) for form in usual}
        form = min(gaps, key=lambda form: (gaps[form].max(), heard[form].gap.sum()))
        scores, ratio = heard[form], self._ratio(word, heard)
        leads = (decoder.leads(scores, scores.states) - usual[form]).max(axis=1).clip(0)
        favourite = scores.likelihood + scores.gap
        firm = np.log1p((gaps[form] * np.exp(favourite)).max())
        lower, higher = self.usual_ratios[form]
        share = np.clip(ratio / max(lower, LEAST_USUAL_RATIO), -1, 1)
        ratio += USUAL_SHARE * (higher - lower)
        return -leads.max(), -leads.mean(), -firm, -np.sqrt(leads[-1]), favourite.mean(), ratio, share

    @cached_property
    def _forms(self) -> dict[str, list[int]]:
        forms = defaultdict(list)
        for form, word in enumerate(self.words):
            forms[word].append(form)
        return dict(forms)

    @cached_property
    def _texts(self) -> list[Text]:
        return [tuple(text.tolist()) for text in self.texts]
