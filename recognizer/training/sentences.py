"""From a grammar, and any recordings of its sentences, to a model.

Sentences are drawn from the grammar until each word has been said often enough, and each is synthesised once.
Whisper's word models learn from those, and are then adapted to the recordings. Cepstra tell a synthetic voice
from a real one too well for that. So they learn from the recordings, and only what those lack is synthesised.
"""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from itertools import chain

import numpy as np

from recognizer.compute.parallel import cores
from recognizer.compute.pool import LocalPool
from recognizer.corpus.clip import Clip
from recognizer.errors import RecognizerError
from recognizer.grammar.grammar import Grammar
from recognizer.grammar.sampling import covering_sentences
from recognizer.matchers.whole_words import WholeWords
from recognizer.model.model import Model
from recognizer.pretrained import loading
from recognizer.pretrained.catalogue import DEFAULT
from recognizer.pretrained.front_end import Whisper
from recognizer.pretrained.weights import WeightsError
from recognizer.progress import Progress, Warn, quietly
from recognizer.rejection.verifier import Verifier
from recognizer.synthesis.sentences import phoneme_counts, said_once
from recognizer.synthesis.takes import language_code
from recognizer.training import front_ends
from recognizer.training.job import Job
from recognizer.training.options import Options
from recognizer.training.schedule import Fitter
from recognizer.training.sentence_recordings import Transcribed, adapted, by_text, fingerprints
from recognizer.training.sentence_spelling import of_grammar
from recognizer.training.trainers.connected_words import fit_cosines, fit_gaussians
from recognizer.training.training_set import gather_as_they_are

TIMES_SAID = 12  # at least, each word
CEPSTRAL_COPIES = 3  # altered copies of each sentence. Whisper's models gain nothing from them
NO_COUNTER_EXAMPLES = "a model of sentences takes no counter-examples; give the sentence an intent of its own"
OPTIONS = (  # that apply to sentences
    *("features", "network", "language", "seed", "augment", "states", "mixtures", "passes"),
    *("rate", "window_ms", "hop_ms", "pre_emphasis", "cepstra", "deltas", "covariance", "variance_floor"),
)


def check_options(options: Options) -> None:
    for field in fields(options):
        if field.name not in OPTIONS and getattr(options, field.name) != field.default:
            raise RecognizerError(f"{field.name} is not an option of a model of sentences")


def train_sentences(
    grammar: Grammar,
    language: str,
    clips: Sequence[Clip],
    options: Options,
    *,
    jobs: int | None = None,
    times_said: int | None = None,
    progress: Progress = quietly,
    warn: Warn = warnings.warn,
) -> Model:
    check_options(options)
    jobs, code = jobs or cores(), language_code(language)
    phonemes = phoneme_counts(grammar.words, code)
    network = (options.network or DEFAULT) if options.is_pretrained else None
    if network:
        loading.whisper(network)  # any download comes first
    recorded, others = ([], clips) if network else by_text(grammar, clips, warn)
    said = np.bincount([word for one in recorded for word in one.ways[0]], minlength=len(grammar.words))
    wanted = (times_said or TIMES_SAID) - said
    typed = list(covering_sentences(grammar.graph, grammar.words, wanted, options.seed))
    texts = [grammar.sentence(words).spoken for words in typed]
    with LocalPool(jobs) as pool:
        job = Job([one.clip for one in recorded], options, pool, progress, warn)
        front_end = Whisper.of(network) if network else front_ends.cepstra(job)
        spoken, count = (
            chain(job.clips, said_once(texts, code, options.seed, jobs)),
            len(recorded) + len(typed),
        )
        copies = 0 if network else CEPSTRAL_COPIES * options.augment
        data = gather_as_they_are(pool, spoken, count, front_end, copies, options.seed, progress)
        fitter, fit = Fitter(options, progress, 0), fit_cosines if network else fit_gaussians
        acoustics = fit(data, [*(one.ways[0] for one in recorded), *typed], phonemes, fitter)
    about = {"options": asdict(options), "curve": fitter.curve, "synthetic": len(typed)}
    about |= {"takes": _takes(recorded)}
    verifier = Verifier.for_sentences("pretrained" if network else "cepstral")
    matcher = WholeWords(grammar.words, acoustics)
    model = Model(options.kind, front_end, matcher, verifier, fingerprints(recorded), about)
    model = replace(model, language=language, grammar=grammar)
    if network:
        model = _with_spelling(model, grammar, network, code, warn)
    return (adapted(model, others, jobs, warn) if others else model).as_stored()


def _takes(recorded: Sequence[Transcribed]) -> dict[str, int]:
    return dict(Counter(one.clip.word for one in recorded))


def _with_spelling(model: Model, grammar: Grammar, network: str, language: str, warn: Warn) -> Model:
    try:
        spelling = of_grammar(grammar, network, language)
        reason = f"Whisper lacks the language {language}"
    except WeightsError as error:
        spelling, reason = None, str(error)
    if not spelling:
        warn(f"this model gets no spelling check, so it may take a near sentence for its own: {reason}")
        return model
    return replace(
        model, sentence_spelling=spelling, verifier=Verifier.for_checked_sentences(spelling.is_english)
    )
