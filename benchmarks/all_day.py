"""What listening costs, beside openWakeWord, and how that grows with the stream."""

from functools import cache, partial
from pathlib import Path

from benchmarks.child import RATE
from benchmarks.harness import (
    RECOGNIZER,
    Bench,
    Run,
    Runs,
    call,
    in_turns,
    launch,
    ratio,
    row,
    run,
    seconds,
    table,
)
from benchmarks.jobs import FRONT_ENDS, training

MINUTES, SHORT_AND_LONG = 10, (6, 60)
QUICK_SECONDS = 3  # for each minute
SCENES = {"talk": "Talk", "quiet_room": "A quiet room"}


def listening(bench: Bench) -> None:
    table(
        "Listening all day",
        f"The CPU time of `recognizer listen` on {MINUTES} minutes at 16 kHz, with its start, in three "
        "rounds. Our models are trained on five takes of “alexa”, and openWakeWord runs its own model of "
        "that word, in chunks of 80 ms. The talk is read English with no long pause. The room has pink noise "
        "at -60 dB of full scale, mains hum, and a knock each minute. A pair of figures is ours / "
        "openWakeWord's.",
        ["sound", "front end", "CPU time", "times less CPU", "peak MB"],
    )
    for scene, name in SCENES.items():
        modes = ((), ("--anywhere",)) if scene == "talk" else ((),)
        ours = [(features, flags) for flags in modes for features in FRONT_ENDS]
        stream = _stream(bench, scene, MINUTES)
        jobs = (partial(_listened, _model(bench, features), stream, *flags) for features, flags in ours)
        peer, *found = in_turns(bench.rounds(3), partial(launch, "peers.wake_word.listen", stream), *jobs)
        for (features, flags), done in zip(ours, found, strict=True):
            row(
                name + ", with `--anywhere`" * bool(flags),
                f"`{features}`",
                f"{seconds(done.usual.cpu)} / {seconds(peer.usual.cpu)}",
                ratio(peer, done, "cpu"),
                f"{done.usual.megabytes:,.0f} / {peer.usual.megabytes:,.0f}",
            )


def short_and_long(bench: Bench, features: str) -> list[Runs]:
    streams = [_stream(bench, "talk", minutes) for minutes in SHORT_AND_LONG]
    return in_turns(1, *(partial(_listened, _model(bench, features), stream) for stream in streams))


def _listened(model: Path, stream: Path, *flags: str) -> Run:
    return run(RECOGNIZER, "listen", "-m", model, "--rate", RATE, stream, *flags)


@cache
def _model(bench: Bench, features: str) -> Path:
    """A wake word's model. It has listened once, so its compiled loops are cached."""
    (job := training(bench, "wake_takes", *FRONT_ENDS[features]))()
    _listened(job.model, _stream(bench, "talk", SHORT_AND_LONG[0]))
    return job.model


def _stream(bench: Bench, scene: str, minutes: int) -> Path:
    path = bench.folder / f"{scene}-{minutes}.raw"
    call(f"streams.{scene}", bench.corpora, path, minutes * (QUICK_SECONDS if bench.quick else 60))
    return path
