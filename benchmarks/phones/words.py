"""Phone models on clips of one word or phrase."""

import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

import recognizer
from benchmarks.child import Facts, timed
from benchmarks.phones.material import cases, enlarged, tested
from recognizer.evaluation.noise import Noise
from recognizer.evaluation.scoring import Evaluation, evaluate
from recognizer.matchers.phones import Phones
from recognizer.model.model import Model
from recognizer.model.vocabulary import with_lexicon

REHEARSAL = 16  # clips


def knowing(model: Model, words: Sequence[str]) -> Model:
    """The model with these words as its vocabulary, as `--lexicon` would give it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lexicon.txt")
        path.write_text("\n".join(words), encoding="utf-8")
        return with_lexicon(model, path, warnings.warn)


def ours(model_path: str, manifest: str, size: int) -> Facts:
    model, trials = recognizer.load(model_path), []
    for clips, words in cases(model, manifest, size):
        trials += evaluate(knowing(model, words), clips).trials
    return _shares(Evaluation(trials, model.threshold)) | {"parameters": model.matcher.parameters}


def elsewhere(model_path: str, corpus: str, noise: str | None = None, snr: float = 0) -> Facts:
    """The test clips of any corpus, among all its words."""
    clips, known = tested(corpus)
    model = knowing(recognizer.load(model_path), known)
    return _shares(evaluate(model, clips, noise=Noise(noise, snr) if noise else None)) | {"size": len(known)}


def prompts(model_path: str, manifest: str, phrases: bool, size: int) -> Facts:
    """The held-out phrases, or single words, among all prompts and enough other words to make `size`."""
    model, (clips, known) = recognizer.load(model_path), tested(manifest)
    model = knowing(model, enlarged(model, known, size))
    chosen = [clip for clip in clips if ("_" in clip.word) == phrases]
    return _shares(evaluate(model, chosen)) | {"tested": len(chosen), "size": len(model.words)}


def write_lexicon(model_path: str, manifest: str, size: int, path: str) -> None:
    words = enlarged(recognizer.load(model_path), tested(manifest)[1], size)
    Path(path).write_text("\n".join(words), encoding="utf-8")


def search(model_path: str, manifest: str, lexicon: str, beam: int | None) -> Facts:
    model, clips = with_lexicon(recognizer.load(model_path), lexicon, warnings.warn), tested(manifest)[0]
    if beam:
        assert isinstance(model.matcher, Phones)
        model = replace(model, matcher=replace(model.matcher, beam=beam))
    with threadpool_limits(1):
        evaluate(model, clips[:REHEARSAL], jobs=1)  # builds the tree and loads the kernel
        answers, facts = timed(lambda: [model.recognise(clip.path).alternatives[0].word for clip in clips])
    right = sum(map(model.matcher.sound_alike, [clip.word for clip in clips], answers))
    return facts | {"answers": answers, "accuracy": right / len(clips)}


def _shares(evaluation: Evaluation) -> Facts:
    right = [trial for trial in evaluation.trials if trial.correct]
    return {
        "accuracy": evaluation.overall.accuracy,
        "rejected": evaluation.rejected(known=True),
        "right_rejected": Evaluation(right, evaluation.threshold).rejected(known=True),
    }
