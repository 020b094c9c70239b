"""Giving a model its spelling check: finding out which labels spell their takes, and what to forgive them.

A label is a spelling if Whisper's decoder hears it in the takes. The decoder seldom understands espeak-ng
outside English, so the label of synthetic takes also counts if it sounds like them when it is synthesised.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, cast

import numpy as np

from recognizer.audio.read import read
from recognizer.bundled import DEMO_CORPUS
from recognizer.compute.batch import Batch
from recognizer.compute.parallel import in_order, serial_blas
from recognizer.compute.products import long_job
from recognizer.compute.work_cache import cached
from recognizer.corpus.clip import Clip
from recognizer.errors import RecognizerError
from recognizer.pretrained import loading
from recognizer.pretrained.front_end import Whisper
from recognizer.pretrained.text_decoder import MOST_TOKENS, Text
from recognizer.pretrained.tokenizer import tokenizer, whisper_code
from recognizer.pretrained.written_forms import written_forms
from recognizer.progress import Progress
from recognizer.rejection.spelling import PHRASE, Spelling
from recognizer.synthesis.reading import speakable
from recognizer.synthesis.takes import ENGLISH, synthetic_clips, typed_language
from recognizer.synthesis.voices import is_synthetic, is_typed
from recognizer.training.rivals import RivalMaker
from recognizer.training.training_set import TrainingSet, has_many_takes

HEARD_TAKES = 7  # the decoder listens to at most this many real takes of a word, and as many synthetic ones
MOST_GAP = 4.0  # nats: a label is heard if in the median take no token trails the favourite by more
LEAST_LIKENESS = 0.85  # the `RivalMaker.likeness` at which a synthesised label is the text of synthetic takes
LIKENESS_VOICES = 3  # that say the label; the most alike counts
PRIOR_VOICES = ("m1", "m2", "m3", "f1", "f3", "annie", "awb", "slt", "rms", "m5")  # of the demo corpus
# The nats of a word's score that one nat of its log-likelihood ratio is worth. The better the HMMs know real
# voices, the less the decoder adds.
TYPED_WEIGHT, RECORDED_WEIGHT = 30.0, 8.0


class _Form(NamedTuple):
    text: Text
    prior: float
    states: np.ndarray  # (takes, tokens, width) of the decoder


class _Label(NamedTuple):
    word: str
    takes: list[Clip]  # that the decoder listened to
    ratios: np.ndarray  # (takes,) the log-likelihood ratio of the best form
    forms: list[_Form]

    def usual_states(self, form: _Form, used: Collection[Clip]) -> np.ndarray:
        kinds = self._kinds(used)
        return form.states[kinds[0]].mean(axis=0) if kinds else 0 * form.states[0]

    def usual_ratios(self, used: Collection[Clip]) -> tuple[float, float]:
        medians = [float(np.median(self.ratios[kind])) for kind in self._kinds(used)] or [0.0]
        return min(medians), max(medians)

    def _kinds(self, used: Collection[Clip]) -> list[list[bool]]:
        """Which takes are `used` and real, then which are synthetic: apart, so that a few real ones count."""
        kinds = (
            [take in used and is_synthetic(take.speaker) == kind for take in self.takes] for kind in (0, 1)
        )
        return list(filter(any, kinds))


@dataclass(frozen=True)
class Labels:
    """What the decoder made of the labels of a training set."""

    network: str
    is_typed: bool
    spelt: list[_Label]
    unheard: dict[str, str]  # the words whose labels are no spellings, each with the language that was tried
    unsupported: dict[str, str]  # the words in a language that Whisper lacks, each with that language
    needless: list[str]  # the words that have enough real takes to do without the check

    @property
    def unchecked(self) -> dict[str, Collection[str]]:
        """The words with no check, by the reason, for a model's `about`."""
        return {"unheard": self.unheard, "unsupported": self.unsupported, "needless": self.needless}

    def spelling(self, takes: Sequence[Clip]) -> Spelling | None:
        """The check for a model that is trained on these takes. None if no label is a spelling."""
        used, rows = set(takes), [(label, form) for label in self.spelt for form in label.forms]
        if not rows:
            return None
        return Spelling(
            self.network,
            TYPED_WEIGHT if self.is_typed else RECORDED_WEIGHT,
            words=tuple(label.word for label, _ in rows),
            texts=Batch.of([np.array(form.text) for _, form in rows]),
            priors=np.array([form.prior for _, form in rows]),
            usual_states=np.concatenate([label.usual_states(form, used) for label, form in rows]),
            usual_ratios=np.array([label.usual_ratios(used) for label, _ in rows]),
            is_typed=self.is_typed,
        )


def examined_labels(data: TrainingSet, language: str | None, jobs: int, progress: Progress) -> Labels:
    """A word is in the language of its synthetic takes, or else in `language`, or else in English.

    Raises `WeightsError` if the tokenizer cannot be had.
    """
    examiner, takes, has_many = _Examiner(data), defaultdict(list), has_many_takes(data)
    for clip in data.clips:
        takes[clip.word].append(clip)
    # With many real takes, HMMs tell single words apart as well as the decoder does, and better in noise.
    needless = [word for word in data.words if has_many and not PHRASE.search(word)]
    languages = {w: typed_language(takes[w]) or language or ENGLISH for w in data.words if w not in needless}
    known = [word for word, code in languages.items() if examiner.tokenizer.knows(code)]
    spelt, unheard = [], {}
    if known:
        other_speech(examiner.front_end.network)  # now, or each thread would encode it
    labels = in_order(lambda word: examiner.label(takes[word], languages[word]), known, jobs)
    for done, (word, label) in enumerate(zip(known, labels, strict=True), 1):
        if label:
            spelt.append(label)
        else:
            unheard[word] = languages[word]
        progress("Spelling", done, len(known))
    unsupported = {word: languages[word] for word in sorted({*languages} - {*known})}
    return Labels(examiner.front_end.network, is_typed(data.clips), spelt, unheard, unsupported, needless)


@cache
@serial_blas()
def other_speech(network: str) -> Sequence[np.ndarray]:
    """The vectors of ten synthetic digits. A text's prior is its median score on them."""
    digits = (next(DEMO_CORPUS.glob(f"{digit}_{voice}_0.*")) for digit, voice in enumerate(PRIOR_VOICES))
    front_end = Whisper.of(network)
    return front_end.analyse_takes([front_end.spectrogram(read(path)) for path in digits]).vectors


@long_job()
def _scores(network: str, texts: Sequence[Text], takes: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Each text's prior; each take's best ratio and least widest gap; then each text's `_Form.states`."""
    heard = [*other_speech(network), *takes]
    scores = loading.text_decoder(network).score(heard, [texts] * len(heard))
    likelihoods = np.array([[form.likelihood.sum() for form in clip] for clip in scores])
    priors, on_takes = np.median(likelihoods[: -len(takes)], axis=0), scores[-len(takes) :]
    ratios = (likelihoods[-len(takes) :] - priors).max(axis=1)
    widest = np.array([min(form.gap.max() for form in take) for take in on_takes])
    states = (np.array([take.states for take in form], np.float16) for form in zip(*on_takes, strict=True))
    return [priors, ratios, widest, *states]


class _Examiner:
    def __init__(self, data: TrainingSet) -> None:
        self.front_end, self._maker = cast(Whisper, data.front_end), RivalMaker(data)
        self.tokenizer = tokenizer(self.front_end.network)

    def label(self, clips: Sequence[Clip], language: str) -> _Label | None:
        """The label of one word's clips, if it is their spelling."""
        word = clips[0].word
        forms = written_forms(speakable(word), whisper_code(language))
        texts = [self.tokenizer.text(form, language) for form in forms]
        if not texts or max(map(len, texts)) > MOST_TOKENS:
            return None
        real, synthetic = ([clip for clip in clips if is_synthetic(clip.speaker) == kind] for kind in (0, 1))
        takes = [clip for some in (real, synthetic) for clip in some[:: 1 + len(some) // HEARD_TAKES]]
        network, vectors = self.front_end.network, self.front_end([take.load() for take in takes]).vectors
        priors, ratios, widest, *states = cached(
            ["label", network, texts, *other_speech(network), *vectors],
            lambda: _scores(network, texts, vectors),
        )
        is_heard = np.median(widest) <= MOST_GAP and np.median(ratios) > 0
        if is_heard or (synthetic and self._sounds_alike(word, language)):
            return _Label(word, takes, ratios, list(map(_Form, texts, priors, states)))
        return None

    def _sounds_alike(self, word: str, language: str) -> bool:
        try:
            said = [clip.load() for clip in synthetic_clips([word], language, voices=LIKENESS_VOICES, jobs=1)]
        except RecognizerError:  # the label cannot be said in that language
            return False
        return max(self._maker.likeness(word, take) for take in self._maker.frames(said)) >= LEAST_LIKENESS
