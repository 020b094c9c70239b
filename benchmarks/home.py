"""`python -m benchmarks.home`: a whole home, imported, trained, and tried in voices that it never heard."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from benchmarks import mock_home
from benchmarks.harness import RECOGNIZER, row, run, seconds, table

if TYPE_CHECKING:
    from recognizer.audio.sound import Sound

VOICES = "en_US/ljspeech/medium/en_US-ljspeech-medium", "en_US/john/medium/en_US-john-medium"
QUIET_SECONDS = 0.3  # on each side of a sentence


def spoken(texts: Sequence[str]) -> Iterator["Sound"]:
    """By Piper's neural voices in turn. Each was trained on one reader of LibriVox."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import numpy as np
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice

    from recognizer.audio.sound import Sound

    def fetched(name: str) -> str:
        return hf_hub_download("rhasspy/piper-voices", f"en/{name}")

    voices = [PiperVoice.load(fetched(f"{name}.onnx"), fetched(f"{name}.onnx.json")) for name in VOICES]
    for number, text in enumerate(texts):
        parts = list(voices[number % len(voices)].synthesize(f"{text}."))
        samples, rate = np.concatenate([part.audio_float_array for part in parts]), parts[0].sample_rate
        yield Sound(np.pad(samples, round(QUIET_SECONDS * rate)), rate)


def shares(path: Path, count: int, seed: int) -> list[str]:
    """Of sentences that are understood, wrong and rejected."""
    import numpy as np

    import recognizer
    from recognizer.evaluation.layout import percent
    from recognizer.grammar.sampling import random_sentence

    model, rng = recognizer.load(path), np.random.default_rng(seed)
    grammar = model.grammar
    assert grammar
    said = [grammar.sentence(random_sentence(grammar.graph, rng)) for _ in range(count)]
    results = [model.results([sound])[0] for sound in spoken([one.spoken for one in said])]
    right = sum(one.means(result.intent, result.slots) for one, result in zip(said, results, strict=True))
    rejected = sum(result.intent is None for result in results)
    return [percent(some / count) for some in (right, count - right - rejected, rejected)]


@click.command()
@click.option("--sentences", default=300, show_default=True, help="How many to draw from the templates.")
@click.option("--seed", default=0, show_default=True, help="Of that draw.")
def main(sentences: int, seed: int) -> None:
    """Import a made-up home from a mock of Home Assistant, and print a Markdown table."""
    entities = mock_home.large_home()
    table(
        "A whole home",
        f"{len(entities)} entities. The whole command `train`; then {sentences} random sentences by Piper.",
        ["training", "CPU", "memory", "file", "understood", "wrong", "rejected"],
    )
    with tempfile.TemporaryDirectory() as scratch, mock_home.serving(mock_home.answers(entities)) as url:
        templates, model = Path(scratch, "home.yaml"), Path(scratch, "home.model")
        run(RECOGNIZER, "import-home-assistant", url, "-o", templates, HOME_ASSISTANT_TOKEN=mock_home.TOKEN)
        done = run(RECOGNIZER, "train", templates, "-o", model)
        sizes = f"{done.megabytes:.0f} MB", f"{model.stat().st_size / 1e6:.1f} MB"
        row(seconds(done.seconds), seconds(done.cpu), *sizes, *shares(model, sentences, seed))


if __name__ == "__main__":
    main()
