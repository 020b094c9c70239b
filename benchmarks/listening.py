"""`python -m benchmarks.listening`: commands in noise, for docs/accuracy.md."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

import recognizer
from benchmarks.flags import corpora_flag
from benchmarks.harness import row, table, usage
from recognizer.audio.read import read
from recognizer.audio.sound import Sound
from recognizer.corpus.clip import Clip
from recognizer.corpus.load import load_corpus
from recognizer.corpus.splits import select
from recognizer.decoding.result import Result
from recognizer.model.model import Model

RATE = 16_000
CHUNK = 160  # samples; latency is measured to this
SNR = 20.0  # dB; each clip's power over the noise's
GAP = (1.0, 3.0)  # seconds between clips
NOISE_LEVEL = 0.003
LATENCY = 0.5  # seconds
LOOP = 5  # minutes of the scenes, repeated to make an hour


class Spoken(NamedTuple):
    """Times are in seconds into the scene. The word ends where the model ends it in the clean clip."""

    word: str
    clip_start: float
    clip_end: float
    word_end: float


class Score(NamedTuple):
    spoken: int
    extra: int  # words reported besides one for each clip
    delays: list[float]  # of each word that was found and named


def scene(model: Model, clips: Sequence[Clip], noise: np.ndarray) -> tuple[np.ndarray, list[Spoken]]:
    """The clips laid apart in a looped noise."""
    rng, parts, spoken, now = np.random.default_rng(0), [], [], 0.0
    for clip in clips:
        gap, samples = np.zeros(round(rng.uniform(*GAP) * RATE)), clip.load().at(RATE)
        start = now + len(gap) / RATE
        now = start + len(samples) / RATE
        spoken.append(Spoken(clip.word, start, now, start + model.recognise(samples, RATE).end))
        parts += [gap, samples / samples.std() * 10 ** (SNR / 20)]
    speech = np.concatenate([*parts, np.zeros(RATE)])
    return (NOISE_LEVEL * (speech + np.resize(noise / noise.std(), len(speech)))).astype(np.float32), spoken


def heard(model: Model, samples: np.ndarray) -> list[tuple[Result, float]]:
    """Each word, with the seconds of audio that had been read when it came."""
    position = 0

    def chunks() -> Iterator[np.ndarray]:
        nonlocal position
        while position < len(samples):
            position += CHUNK
            yield samples[position - CHUNK : position]

    return [(result, position / RATE) for result in model.stream(chunks(), RATE)]


def score(words: list[tuple[Result, float]], spoken: list[Spoken]) -> Score:
    """A clip counts when exactly one word was reported in it, and that is the right one."""
    found, delays = 0, []
    for truth in spoken:
        inside = [(r, at) for r, at in words if truth.clip_start <= (r.start + r.end) / 2 <= truth.clip_end]
        found += bool(inside)
        if [result.word for result, _ in inside] == [truth.word]:
            delays.append(inside[0][1] - truth.word_end)
    return Score(len(spoken), len(words) - found, delays)


def figures(scores: Sequence[Score], false_alarms: int, seconds: float) -> tuple[str, ...]:
    delays = np.concatenate([score.delays for score in scores])
    return (
        f"{len(delays) / sum(score.spoken for score in scores):.1%}",
        str(sum(score.extra for score in scores)),
        f"{1000 * np.median(delays):.0f} ms",
        f"{np.mean(delays <= LATENCY):.1%}",
        f"{60 * false_alarms / seconds:.2f}",
    )


def piped(model: Path, samples: np.ndarray, times: int) -> tuple[str, str]:
    """The peak memory and the CPU time of `recognizer listen -` on the samples, looped. Linux only."""
    command = [sys.executable, "-m", "recognizer", "listen", "-m", str(model), "--rate", str(RATE), "-"]
    pcm = (samples.clip(-1, 1) * 32767).astype("<i2").tobytes()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as child:
        assert child.stdin
        for _ in range(times):
            child.stdin.write(pcm)
        cpu, peak = usage(child.pid)
    if child.returncode:
        raise click.ClickException("`recognizer listen` failed")
    return f"{peak:.1f} MB", f"{cpu:.1f} s"


def report(model_path: Path, clips: Sequence[Clip], noises: dict[str, Sound]) -> None:
    model, scenes, scores, false_alarms = recognizer.load(model_path), [], [], []
    table(
        "Words in noise",
        f"{len(clips):,} clips, shared among the noises at {SNR:g} dB. False alarms are on the noise alone.",
        ["noise", "found and named", "extra words", "median delay", "within 500 ms", "false alarms a minute"],
    )
    for index, (name, noise) in enumerate(noises.items()):
        share = clips[index :: len(noises)]
        samples, spoken = scene(model, share, noise.at(RATE))
        scenes.append(samples[: LOOP * 60 * RATE // len(noises)])
        scores.append(score(heard(model, samples), spoken))
        false_alarms.append(len(heard(model, noise.at(RATE))))
        row(name, *figures(scores[-1:], false_alarms[-1], noise.seconds))
    row("all", *figures(scores, sum(false_alarms), sum(noise.seconds for noise in noises.values())))
    table(
        "Memory",
        "A loop of the same audio, piped into `recognizer listen -`.",
        ["stream", "peak memory", "CPU time"],
    )
    for minutes in (LOOP, 60):
        row(f"{minutes} min", *piped(model_path, np.concatenate(scenes), minutes // LOOP))


@click.command()
@corpora_flag
@click.option("--model", type=click.Path(exists=True, path_type=Path), help="[default: train on `commands`]")
def main(corpora: Path, model: Path | None) -> None:
    """Lay the test clips of CORPORA/commands in each noise of CORPORA/noise, and listen."""
    clips = select(load_corpus(corpora / "commands"), "test")[0]
    noises = {path.stem: read(path) for path in sorted((corpora / "noise").iterdir())}
    with tempfile.TemporaryDirectory() as scratch:
        if model is None:
            recognizer.train(corpora / "commands").save(model := Path(scratch, "commands.model"))
        report(model, clips, noises)


if __name__ == "__main__":
    main()
