"""PocketSphinx on the same clips and lexicons, with its own English model and a grammar of the words."""

import numpy as np
from pocketsphinx import Decoder

import recognizer
from benchmarks.child import Facts
from benchmarks.peers.sphinx_script import answer
from benchmarks.phones.material import cases, tested
from benchmarks.phones.words import knowing

RATE = 16_000
# Of four settings tried on training words, the best: 81% right among 563, against 64% by default.
SETTINGS = {"bestpath": False, "beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60}


def decode(model_path: str, manifest: str, size: int) -> Facts:
    """PocketSphinx's accuracy. Our model is used only to say which words are homophones."""
    model, right = knowing(recognizer.load(model_path), tested(manifest)[1]), []
    for clips, words in cases(model, manifest, size):
        decoder = Decoder(lm=None, loglevel="FATAL", **SETTINGS)
        decoder.add_jsgf_string("words", f"#JSGF V1.0; grammar words; public <word> = {' | '.join(words)};")
        decoder.activate_search("words")
        for clip in clips:
            samples = np.rint(clip.load().at(RATE).clip(-1, 1) * 32767).astype("<i2")
            right.append(model.matcher.sound_alike(clip.word, answer(decoder, samples.tobytes()) or ""))
    return {"accuracy": sum(right) / len(right)}
