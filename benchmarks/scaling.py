"""More work, more cores, and a cluster."""

from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.harness import RECOGNIZER, Bench, Run, call, median, row, run, seconds, table, verdict

# The defaults change the model and the augmentation with the data, which would hide how the time grows.
FIXED: dict[str, Any] = {"states": 12, "mixtures": 4, "passes": 4, "augment": False, "rejection": False}


def growth(bench: Bench) -> None:
    table(
        "Ten times the work",
        "FSDD, warm. *Fixed* is 12 states x 4 Gaussians and 4 Baum-Welch passes, with no augmentation or "
        "rejection. More clips are links to the same files. More words are each digit's takes dealt out to "
        "ten labels, with as many takes for each word and the same test clips. A longer clip is one said "
        "ten times.",
        ["ten times the", "job", "before", "after", "times as long", "target", "peak MB"],
    )
    sets = "all_fsdd", "tenfold_fsdd"
    for job, options in [("train, fixed", FIXED), ("train, defaults", {})]:
        few, many = (_train(bench, name, 1, options) for name in sets)
        _grown(f"clips ({many.facts['clips']:,})", job, few, many, most_megabytes=1500)
    for what, sets in [("words (100)", ("ten_words", "hundred_words")), ("length", ("fsdd", "long_fsdd"))]:
        _grown(what, "train, fixed", *(_train(bench, name, 3, FIXED) for name in sets))
        _grown(what, "decode", *(_decode(bench, name) for name in sets))


def jobs(bench: Bench) -> None:
    table(
        "One job against two",
        "FSDD with all defaults, taking turns; medians. The last column compares the files of all the runs.",
        ["training", "`--jobs 1`", "`--jobs 2`", "times faster", "target", "same model bytes"],
    )
    manifest, model = bench.manifest("fsdd"), bench.folder / "jobs.model"
    ways = {
        "warm": lambda jobs, n: call("ours.train", manifest, model, jobs=jobs, repeat=n),
        "whole process": lambda jobs, n: run(RECOGNIZER, "train", manifest, "-o", model, "--jobs", jobs),
    }
    for name, way in ways.items():
        runs: dict[int, list[Run]] = {1: [], 2: []}
        contents = set()
        for repeat, count in product(bench.repeats(3), runs):
            runs[count].append(way(count, repeat))
            contents.add(model.read_bytes())
        one, two = (median(some).seconds for some in runs.values())
        same = "yes" if len(contents) == 1 else "**no**"
        row(name, seconds(one), seconds(two), f"{one / two:.2f}", verdict("1.6", one / two >= 1.6), same)


def cluster(bench: Bench) -> None:
    table(
        "The cost of a cluster",
        "Default training on ten links to each clip of FSDD, warm. The scheduler "
        "and a one-thread worker for each core share this machine. The last column is in proportion to the "
        "clips.",
        ["", "measured", "per million clips"],
    )
    name, model = "tenfold_fsdd", bench.folder / "cluster.model"
    local, remote = _train(bench, name, 1, {}), call("on_cluster.train", bench.manifest(name), model)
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
    largest = call("on_cluster.difference", _model(bench, name), model).facts["largest"]
    row("largest difference from a mean of the local model", f"{largest:.2g}", "")


def _model(bench: Bench, name: str) -> Path:
    return bench.folder / f"grown-{name}.model"


def _train(bench: Bench, name: str, repeats: int, options: dict[str, Any]) -> Run:
    manifest, model = bench.manifest(name), _model(bench, name)
    return median(call("ours.train", manifest, model, repeat=n, **options) for n in bench.repeats(repeats))


def _decode(bench: Bench, name: str) -> Run:
    manifest, model = bench.manifest(name), _model(bench, name)
    return median(call("ours.decode", manifest, model, repeat=n) for n in bench.repeats(3))


def _grown(what: str, job: str, before: Run, after: Run, *, most_megabytes: int | None = None) -> None:
    ratio, target = after.seconds / before.seconds, "12"
    met = ratio <= 12
    if most_megabytes:
        target, met = f"12, under {most_megabytes:,} MB", met and after.megabytes < most_megabytes
    memory = f"{before.megabytes:,.0f} / {after.megabytes:,.0f}"
    row(
        what,
        job,
        seconds(before.seconds),
        seconds(after.seconds),
        f"{ratio:.1f}",
        verdict(target, met),
        memory,
    )
