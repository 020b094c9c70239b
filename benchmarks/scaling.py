"""More cores, more work, and a cluster."""

from functools import partial

from benchmarks import all_day
from benchmarks.child import rows
from benchmarks.harness import Bench, Run, call, in_turns, row, seconds, table
from benchmarks.jobs import FRONT_ENDS, PRETRAINED, Job, training


def jobs(bench: Bench) -> None:
    table(
        "One core against two",
        "Medians of three runs each, alternating. The last column compares the model files of all six runs.",
        ["job", "`--jobs 1`", "`--jobs 2`", "times faster", "peak MB", "same bytes"],
    )
    contents = set()

    def train(count: str) -> Run:
        done = (job := training(bench, "fsdd", "--jobs", count))()
        contents.add(job.model.read_bytes())
        return done

    one, two = in_turns(bench.rounds(3), partial(train, "1"), partial(train, "2"))
    times = seconds(one.seconds), seconds(two.seconds), f"{one.seconds / two.seconds:.2f}"
    row("Train FSDD, defaults", *times, _memory(one, two), "yes" if len(contents) == 1 else "**no**")


def growth(bench: Bench) -> None:
    table(
        "Scaling",
        "How the time grows with the job. A pair of figures is the smaller job / the larger. Training uses "
        "the defaults, which give a larger corpus fewer altered copies of each clip.\n\n"
        "- Clips: the training part of FSDD, and then each of its clips ten times. One run each.\n"
        "- Words: one speaker's ten digits, and then four speakers' digits as 40 separate words. Medians of "
        "three runs.\n"
        "- Stream: listening to the talk of the first table.",
        ["job", "clips, or minutes", "time", "times as long", "accuracy, %", "peak MB"],
    )
    _grown("Ten times the clips", 1, training(bench, "fsdd"), training(bench, "tenfold_fsdd"))
    halves = (training(bench, clips, *PRETRAINED) for clips in ("half_fsdd", "tenfold_half_fsdd"))
    _grown("The same on half of FSDD, `pretrained`", 1, *halves)
    _grown(
        "Four times the words", bench.rounds(3), training(bench, "ten_words"), training(bench, "forty_words")
    )
    for features in FRONT_ENDS:
        short, long = all_day.short_and_long(bench, features)
        minutes = " / ".join(f"{done.facts['minutes']:.0f}" for done in (short, long))
        row(f"Ten times the stream, `{features}`", minutes, *_times(short, long), "", _memory(short, long))


def cluster(bench: Bench) -> None:
    table(
        "The cost of a cluster",
        "Default training on ten links to each training clip of FSDD. The scheduler and a one-thread worker "
        "for each core share this machine, and have started. The last column is in proportion to the clips.",
        ["", "measured", "per million clips"],
    )
    job, model = training(bench, "tenfold_fsdd"), bench.folder / "cluster.model"
    local, remote = job(), call("on_cluster.train", job.manifest, model)
    facts, scale = remote.facts, 1e6 / remote.facts["clips"]
    row("clips", f"{facts['clips']:,}", "")
    for what, spent in [
        ("time without a cluster", local.seconds),
        (f"time on {facts['workers']} workers", remote.seconds),
        ("CPU time of the workers", facts["worker_cpu"]),
    ]:
        row(what, seconds(spent), f"{spent * scale / 60:,.0f} min")
    row(
        "features on the workers", f"{facts['bytes'] / 1e6:,.0f} MB", f"{facts['bytes'] * scale / 1e9:.1f} GB"
    )
    largest = call("on_cluster.difference", job.model, model).facts["largest"]
    row("largest difference from a mean of the local model", f"{largest:.2g}", "")


def _grown(name: str, rounds: int, *sizes: Job) -> None:
    before, after = in_turns(rounds, *sizes)
    row(
        name,
        " / ".join(f"{len(rows(str(job.manifest), job.split)):,}" for job in sizes),
        *_times(before, after),
        " / ".join(job.accuracy() for job in sizes),
        _memory(before, after),
    )


def _times(before: Run, after: Run) -> tuple[str, str]:
    return f"{seconds(before.seconds)} / {seconds(after.seconds)}", f"{after.seconds / before.seconds:.1f}"


def _memory(*runs: Run) -> str:
    return " / ".join(f"{done.megabytes:,.0f}" for done in runs)
