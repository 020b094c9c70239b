"""Fit the confidence in a whole sentence, for `recognizer.rejection.verifier`.

    python -m models.sentences CORPORA -o FOLDER

CORPORA holds orders/, home/, languages/, fsdd/ and talk/train/. Only their training parts are used. It also
needs flite, and Asterisk's sounds in five languages. It writes the section "sentences" of weights.json.

A model is trained on each grammar of `sentence_trials`. The regression, which is fitted as in `rejection`,
separates its right answers from all its others. Each true clip is also decoded as if the grammar lacked its
meaning, and often most other meanings too. That gives the hardest impostors, such as a number that is not
listed. Without the sparse grammars, a narrow lead would seem to give away every impostor.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, cast

import click
import numpy as np

from models.refit import Refit, with_refit
from models.rejection import Answers, fitted, loss
from models.sentence_trials import FULL, QUICK, Size, Trial, cepstral_trials, typed_trials
from recognizer.compute.parallel import cores, in_order, serial_blas
from recognizer.corpus.sentences import meaning
from recognizer.decoding.best_string import best_string, candidates
from recognizer.decoding.sentences import SentenceDecoder
from recognizer.rejection.evidence import Evidence, evidence
from recognizer.rejection.regression import logistic
from recognizer.rejection.sentence_spelling import SentenceSpelling
from recognizer.rejection.spelling import Spelt
from recognizer.rejection.threshold import EVEN_ODDS
from recognizer.rejection.verifier import TYPED_IN_ENGLISH, TYPED_OTHERWISE
from recognizer.training.options import Options
from recognizer.training.sentences import train_sentences

KEPT_SHARES = (1.0, 0.2)  # of the other meanings, in a grammar that lacks the true one
# The trials have few grammars, so a weight on the length of a sentence would only tell those apart.
WITH_CHECK = [name for name in Evidence._fields if name not in ("one_word", "brevity", "text_ratio")]
WITHOUT_CHECK = [name for name in WITH_CHECK if name not in (*Spelt._fields, "worst_token", "explained")]


def answered(trial: Trial, features: str, size: Size) -> Iterator[tuple[Any, ...]]:
    """A row of `Answers` for each clip. A model with a spelling check also answers without it."""
    options = Options(features=features)
    model = train_sentences(
        trial.grammar, trial.language, trial.recordings, options, jobs=1, times_said=size.times_said
    )
    decoder, checks = cast(SentenceDecoder, model.decoder), dict[str, SentenceSpelling | None]()
    checks["pretrained" if options.is_pretrained else "cepstral"] = None
    if model.sentence_spelling:
        checks[TYPED_IN_ENGLISH if trial.language == "en" else TYPED_OTHERWISE] = model.sentence_spelling
    rng = np.random.default_rng(0)
    for test, clip in ((test, clip) for test, clips in trial.tests.items() for clip in clips):
        wanted, words = meaning(clip, trial.grammar), decoder.searched(clip.load())
        every = list(candidates(words, trial.grammar.sentence))
        meanings, share = sorted({one.sentence.meaning for one in every}), rng.choice(KEPT_SHARES)
        kept = {one for one in meanings if one != str(wanted) and rng.random() < share}
        others = [one for one in every if one.sentence.meaning in kept]
        for is_known, some in ((True, every), (False, others)) if wanted else [(False, every)]:
            for row, spelling in checks.items() if some else ():
                ranked, _, clips = best_string(words, iter(some), spelling)
                is_right = ranked[0].sentence.meaning == str(wanted)
                yield test, row, is_known, is_right, *np.ravel(evidence(clips, None))


def answers(trials: Iterable[Trial], features: str, size: Size) -> Answers:
    with serial_blas():
        parts = in_order(lambda trial: list(answered(trial, features, size)), trials, cores())
        test, row, known, right, *measures = map(np.array, zip(*chain(*parts), strict=True))
    return Answers(test, row, known, right, Evidence(*measures))


def weights_for(row: str, found: Answers) -> dict[str, Any]:
    rule = fitted(found, WITH_CHECK if np.isfinite(found.evidence.text_ratio).all() else WITHOUT_CHECK)
    click.echo(
        f"Sentences, {row}: Cllr {loss(found, found.shares, rule):.3f} over {len(found.test):,} answers"
    )
    return rule._asdict() | {"typed_threshold": round(float(logistic(EVEN_ODDS)), 4)}


@click.command()
@with_refit
def main(refit: Refit) -> None:
    size = QUICK if refit.quick else FULL
    for features, trials in (
        ("pretrained", typed_trials(refit.corpora, refit.prompts, size)),
        ("mfcc", cepstral_trials(refit.corpora, size)),
    ):
        found = answers(trials, features, size)
        for row in dict.fromkeys(found.takes.tolist()):
            refit.store_weights("sentences", row, weights_for(row, found.where(found.takes == row)))


if __name__ == "__main__":
    main()
