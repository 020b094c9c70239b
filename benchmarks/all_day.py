"""What listening costs, beside openWakeWord, and how that grows with the stream."""

from functools import cache
from pathlib import Path

from benchmarks.harness import Bench, Run, call, launch, mean, row, seconds, table
from benchmarks.jobs import FRONT_ENDS, training

HOUR, QUICK = 3600, 30  # seconds
GROWTH = 10
SCENES = {"talk": "Talk", "quiet_room": "A quiet room"}


def listening(bench: Bench) -> None:
    table(
        "Listening all day",
        "The CPU time to listen to an hour at 16 kHz, in chunks of 80 ms. Our models are trained on five "
        "takes of “alexa”, and openWakeWord runs its own model of that word. Each of our figures is the mean "
        "of a run before the peer's and one after it. The talk is read English with no long pause. The room "
        "has pink noise at -60 dB of full scale, mains hum, and a knock each minute. A pair of figures is "
        "ours / openWakeWord's.",
        ["an hour of", "front end", "CPU time", "times less CPU", "peak MB"],
    )
    for scene, name in SCENES.items():
        modes = (False, True) if scene == "talk" else (False,)
        ours = [(features, anywhere) for features in FRONT_ENDS for anywhere in modes]
        before = [_listened(bench, scene, *choice) for choice in ours]
        peer = launch("peers.wake_word.listen", _stream(bench, scene, 1))
        for (features, anywhere), first in zip(ours, before, strict=True):
            done = mean(first, _listened(bench, scene, features, anywhere))
            row(
                name + ", with `--anywhere`" * anywhere,
                f"`{features}`",
                f"{seconds(done.cpu)} / {seconds(peer.cpu)}",
                f"{peer.cpu / done.cpu:.1f}",
                f"{done.megabytes:,.0f} / {peer.megabytes:,.0f}",
            )


def short_and_long(bench: Bench, features: str) -> list[Run]:
    """A tenth of the hour of talk, and all of it."""
    return [_listened(bench, "talk", features, False, parts) for parts in (GROWTH, 1)]


def _listened(bench: Bench, scene: str, features: str, anywhere: bool, parts: int = 1) -> Run:
    return launch("ours.listen", _model(bench, features), _stream(bench, scene, parts), anywhere)


@cache
def _model(bench: Bench, features: str) -> Path:
    """A wake word's model. It has listened once, so its compiled loops are cached."""
    (job := training(bench, "wake_takes", *FRONT_ENDS[features]))()
    launch("ours.listen", job.model, _stream(bench, "talk", GROWTH), False)
    return job.model


def _stream(bench: Bench, scene: str, parts: int) -> Path:
    path = bench.folder / f"{scene}-{parts}.raw"
    call(f"streams.{scene}", bench.corpora, path, (QUICK if bench.quick else HOUR) // parts)
    return path
