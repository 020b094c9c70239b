"""More cores, more work, and a cluster."""

from collections.abc import Sequence
from functools import partial

from benchmarks import all_day
from benchmarks.child import rows
from benchmarks.harness import Bench, Run, Runs, call, in_turns, ratio, row, seconds, table
from benchmarks.jobs import FRONT_ENDS, PRETRAINED, Job, training, typed
from benchmarks.typed import of_templates, some_words, templates_of


def jobs(bench: Bench) -> None:
    table(
        "One core against two",
        "Three rounds. The last column compares the model files of all six runs.",
        ["job", "`--jobs 1`", "`--jobs 2`", "times faster", "peak MB", "same bytes"],
    )
    contents = set[bytes]()

    def train(clips: str, *flags: str) -> Run:
        done = (job := training(bench, clips, *flags))()
        contents.add(job.model.read_bytes())
        return done

    for name, job in {
        "Train FSDD, defaults": ("fsdd",),
        "Each of its clips ten times": ("tenfold_fsdd",),
        "Train on 450 takes, `pretrained`": ("ten_words", *PRETRAINED),
    }.items():
        contents.clear()
        one, two = in_turns(bench.rounds(3), *(partial(train, *job, "--jobs", count) for count in "12"))
        times = seconds(one.usual.seconds), seconds(two.usual.seconds), ratio(one, two, form=".2f")
        row(name, *times, _memory(one, two), "yes" if len(contents) == 1 else "**no**")


def growth(bench: Bench) -> None:
    table(
        "Scaling",
        "How the time grows with the job, in single runs. A pair of figures is the smaller job / the larger. "
        "Training uses the defaults, which give a larger corpus fewer altered copies of each clip.\n\n"
        "- Clips: the training part of FSDD, and then each of its clips ten times.\n"
        "- Recorded words: one speaker's ten digits, and then four speakers' digits as 40 separate words.\n"
        "- Typed words, and a list in a template: the names of `words/`, with `pretrained`.\n"
        "- Stream: listening to the talk of the first table.",
        ["job", "clips, words or minutes", "time", "times as long", "accuracy, %", "peak MB"],
    )
    _grown("Ten times the clips", training(bench, "fsdd"), training(bench, "tenfold_fsdd"))
    halves = (training(bench, clips, *PRETRAINED) for clips in ("half_fsdd", "tenfold_half_fsdd"))
    _grown("The same on half of FSDD, `pretrained`", *halves)
    _grown("Four times the recorded words", training(bench, "ten_words"), training(bench, "forty_words"))
    counts = (1, 10) if bench.quick else (10, 100)
    lists = (some_words(bench.corpora, count) for count in counts)
    _tell(
        "Ten times the typed words",
        counts,
        in_turns(1, *(partial(typed, bench.folder / "words", words, *PRETRAINED) for words in lists)),
    )
    counts = (4, 40) if bench.quick else (20, 200)
    runs = in_turns(1, *(partial(of_templates, bench, templates_of(bench, count)) for count in counts))
    _tell("Ten times the words of a grammar", counts, runs)
    for features in FRONT_ENDS:
        _tell(
            f"Ten times the stream, `{features}`",
            all_day.SHORT_AND_LONG,
            all_day.short_and_long(bench, features),
        )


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


def _grown(name: str, *sizes: Job) -> None:
    counts = [len(rows(str(job.manifest), job.split)) for job in sizes]
    _tell(name, counts, in_turns(1, *sizes), " / ".join(job.accuracy() for job in sizes))


def _tell(name: str, counts: Sequence[int], runs: Sequence[Runs], accuracy: str = "") -> None:
    sizes, times = (
        " / ".join(f"{n:,}" for n in counts),
        " / ".join(seconds(one.usual.seconds) for one in runs),
    )
    row(name, sizes, times, ratio(runs[1], runs[0]), accuracy, _memory(*runs))


def _memory(*runs: Runs) -> str:
    return " / ".join(f"{one.usual.megabytes:,.0f}" for one in runs)
