"""Add a tiny model of each kind in today's format, and what it answers: `python -m tests.stored.make`.

A model that is here stands for users' files, so this script never replaces one, and neither may you.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

import recognizer
from recognizer.audio.read import read
from recognizer.bundled import DEMO_CORPUS
from recognizer.model import file
from tests.scenes import LEVEL, RATE, talk

HERE = Path(__file__).parent
HEARD = HERE / "heard.json"  # by the release that wrote each model; for formats 1 and 2, by that of format 3
RAMP = np.linspace([0, 1], [4, 2], 12)  # a matrix of frames
SMALL = {"cepstra": 6, "deltas": 1, "states": 4, "mixtures": 2}
MODELS = {
    "gmm": SMALL | {"mmi": 1},
    "gmm-lpcc-full-tied": SMALL | {"features": "lpcc", "covariance": "full", "tie": "word"},
    "gmm-histogram-forward": SMALL | {"durations": "histogram", "score": "forward"},
    "gmm-gamma": SMALL | {"durations": "gamma"},
    "gmm-whisper": {"features": "pretrained", "unknown": [DEMO_CORPUS / "1_rms_0.flac"]},
    "gmm-whisper-unchecked": {"features": "pretrained", "language": "eo"},  # which Whisper lacks
    "discrete": {"kind": "discrete", "cepstra": 6, "states": 4, "codewords": 16},
    "dtw": {"kind": "dtw", "cepstra": 6, "deltas": 0},
    "ar": {"kind": "ar", "states": 4, "mixtures": 2},
    "lp": SMALL | {"kind": "lp"},
    "buried": SMALL | {"kind": "buried"},
    "buried-classes": SMALL | {"kind": "buried", "classes": 2},
    "gmm-librosa": {"features": "librosa:mfcc,n_mfcc=6", "deltas": 1, "states": 4, "mixtures": 1},
    "phone": SMALL | {"kind": "phone", "states": 3, "mixtures": 1, "covariance": "diagonal"},
}


SENTENCES = """
language: en
intents: {Digit: {data: [{sentences: ["[number] {digit}"]}]}}
lists: {digit: {values: [zero, one, two]}}
"""
SENTENCE_MODELS = {
    "sentences-whisper": {},
    "sentences-mfcc": {"features": "mfcc", "cepstra": 6, "mixtures": 1},
}


def heard(model):
    """The word, confidence, start and end of each report, in a stream of "one" and then of other words."""
    word, pause = read(HERE / "one.flac").at(RATE), np.zeros(2 * RATE)
    samples = np.r_[pause, word, pause, word.std() / LEVEL * talk(4), pause]
    samples += np.random.default_rng(0).normal(0, 1e-5, len(samples))
    results = (result.to_json() for result in model.stream([samples], RATE, threshold=0))
    return [[result[name] for name in ("word", "confidence", "start", "end")] for result in results]


def add_heard():
    known = json.loads(HEARD.read_text())
    for path in sorted(HERE.glob("format-*/*.model")):
        known.setdefault(f"{path.parent.name}/{path.stem}", heard(recognizer.load(path)))
    lines = (f"{json.dumps(name)}: {json.dumps(reports)}" for name, reports in known.items())
    HEARD.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main():
    folder = HERE / f"format-{file.VERSION}"
    folder.mkdir(exist_ok=True)
    takes = {
        word: [DEMO_CORPUS / f"{digit}_{voice}_0.flac" for voice in ("m1", "m3", "m4", "f1", "f3", "john")]
        for digit, word in enumerate(["zero", "one", "two"])
    }
    (templates := Path(tempfile.mkdtemp(), "digits.yaml")).write_text(SENTENCES)
    for name, options in (MODELS | SENTENCE_MODELS).items():
        if not (path := folder / f"{name}.model").exists():
            model = recognizer.train(takes if name in MODELS else templates, augment=False, **options)
            model.save(path)
            answer = model.recognise(HERE / "one.flac", threshold=0).to_json()
            facts = {"kind": model.kind, "words": model.words, "threshold": model.threshold, "answer": answer}
            path.with_suffix(".json").write_text(json.dumps(facts) + "\n")

    if not (own := folder / "no-sound").exists():
        own.mkdir()
        tokens = {"rise": [RAMP, RAMP[1:], RAMP[:-1]], "fall": [-RAMP, -RAMP[1:], -RAMP[:-1]]}
        (model := recognizer.train(tokens, states=3, mixtures=1)).save(own / "matrices.model")
        model.hmm("rise").save(own / "hmm.json")
        (own / "score.json").write_text(f"{model.hmm('rise').score(RAMP)}\n")


if __name__ == "__main__":
    main()
    add_heard()
