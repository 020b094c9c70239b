"""From labelled clips to a model: the family's trainer, and then its rule for word or no word."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, replace

from recognizer.compute.parallel import cores
from recognizer.compute.pool import LocalPool, Pool
from recognizer.corpus.clip import Clip
from recognizer.errors import RecognizerError
from recognizer.features.librosa_features import from_spectra
from recognizer.model.model import Model
from recognizer.pretrained.encodings import ENCODINGS
from recognizer.progress import Progress, Warn, quietly
from recognizer.rejection.spelling import Spelling
from recognizer.rejection.verifier import Verifier
from recognizer.synthesis.takes import ENGLISH, typed_language
from recognizer.training.calibration import calibrated, kind_of_takes
from recognizer.training.checks.review import stored
from recognizer.training.counter_examples import with_counter_examples
from recognizer.training.families import Family, family_for
from recognizer.training.guards import Guards
from recognizer.training.job import Job
from recognizer.training.options import Options
from recognizer.training.rivals import RivalMaker


def train(
    clips: Sequence[Clip],
    options: Options,
    *,
    family: Family | None = None,
    jobs: int | None = None,
    pool: Pool | None = None,
    unknown: Sequence[Clip] = (),
    rejection: bool = True,
    progress: Progress = quietly,
    warn: Warn = warnings.warn,
) -> Model:
    """Train a model on labelled clips. `unknown` are counter-examples. The options choose the `family`.

    Without `rejection` the model has no confidence, rejects nothing, and checks the spelling of every clip.
    """
    if not clips:
        raise RecognizerError("there are no clips to train on")
    jobs, family = jobs or cores(), family or family_for(options, warn)
    if options.is_of_librosa and not from_spectra(options.features):
        options = replace(options, augment=False)
    with pool or LocalPool(jobs) as pool, ENCODINGS.kept():
        trained = family.train(Job(clips, options, pool, progress, warn), family.front_end)
        data = trained.data
        about = {"options": asdict(options) | {"lexicon": None}, "takes": data.usable_takes}
        about |= {"curve": trained.curve, "doubtful": stored(data.doubts)}
        model = Model(options.kind, data.front_end, trained.matcher, None, data.fingerprints, about)
        language, guards = options.language or typed_language(data.clips), Guards()
        model = replace(model, second=trained.second, first_pass=trained.first_pass, language=language)
        if family.checks_spelling:
            guards = guards.with_spelling(data, language, jobs, progress, warn)
        if guards.labels:
            about |= {"unchecked": guards.labels.unchecked}
            model = replace(model, spelling=guards.spelling(data), about=about)
        if rejection:
            if family.near_words:
                guards = guards.with_near_words(data, language, jobs, progress, warn)
            verifier = Verifier.fitted(family.name, kind_of_takes(data.clips) if model.spelling else None)
            model = calibrated(model, verifier, trained, guards, jobs, progress)
            if unknown:
                model = with_counter_examples(
                    model.as_stored(), RivalMaker(data), unknown, jobs, progress, warn
                )
    return (_with_check_of_strings(model, model.spelling) if model.spelling else model).as_stored()


def _with_check_of_strings(model: Model, check: Spelling) -> Model:
    """The check of a word beside others, if all the checked words are in the model's language."""
    from recognizer.pretrained.tokenizer import tokenizer  # these are slow to import
    from recognizer.training.sentence_spelling import of_words

    language = model.language or ENGLISH
    if not (tokens := tokenizer(check.network)).knows(language):
        return model
    if {int(text[0]) for text in check.texts} != {*tokens.text("", language)}:
        return model
    labels = [word if word in check.words else "" for word in model.matcher.words]
    return replace(model, sentence_spelling=of_words(labels, check.network, language))
