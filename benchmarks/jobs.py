"""The recognizer's jobs that more than one table measures."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from benchmarks.child import rows
from benchmarks.harness import RECOGNIZER, Bench, Run, call, run, together

PRETRAINED = ("--features", "pretrained")
FRONT_ENDS = {"pretrained": PRETRAINED, "mfcc": ()}
TYPED = ("yes", "no", "up", "down", "left", "right", "on", "off", "stop", "go")
LIKE_HMMLEARN = ("--states", "8", "--mixtures", "4", "--passes", "10", "--no-augment")


@dataclass(frozen=True)
class Job:
    """A command of ours, which reads the clips of one `split` of `manifest`, and makes or uses `model`."""

    arguments: tuple[object, ...]
    manifest: Path
    split: str
    model: Path

    def __call__(self) -> Run:
        return run(RECOGNIZER, *self.arguments)

    def accuracy(self) -> str:
        return percent(call("ours.tested", self.manifest, self.model))


def training(bench: Bench, clips: str, *flags: str) -> Job:
    manifest, model = bench.manifest(clips), bench.folder / f"{clips}{''.join(flags)}.model"
    return Job(("train", manifest, "-o", model, *flags), manifest, "train", model)


@cache
def decoding(bench: Bench, clips: str, *flags: str) -> Job:
    """The job of decoding the test clips, with a model that is first trained with these flags."""
    (trained := training(bench, clips, *flags))()
    return decoding_with(trained.model, trained.manifest)


def decoding_with(model: Path, manifest: Path) -> Job:
    files = [clip.path for clip in rows(str(manifest), "test")]
    return Job(("decode", "-m", model, *files), manifest, "test", model)


def typed(folder: Path, words: Sequence[str], *flags: str, warm: bool = False) -> Run:
    """Words to the model FOLDER.model. If it is `warm`, they are added to the last run's."""
    if not warm:
        shutil.rmtree(folder, ignore_errors=True)
    said = run(RECOGNIZER, "synthesise", *words, "-o", folder, warm=warm)
    return together(said, run(RECOGNIZER, "train", folder, "-o", f"{folder}.model", *flags, warm=True))


def percent(tested: Run) -> str:
    return f"{100 * tested.facts['accuracy']:.1f}"
