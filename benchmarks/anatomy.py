"""Where our own time goes."""

import math

from benchmarks.harness import Bench, call, median, row, seconds, table
from benchmarks.versus import default_model


def stages(bench: Bench) -> None:
    table(
        "How the time of training divides",
        "FSDD with all defaults, warm. Features include reading and augmentation, segmental k-means includes "
        "the flat start, and calibration includes refitting without the held-out clips.",
        ["stage", "time", "share"],
    )
    timed = median(call("ours.stages", bench.manifest("fsdd"), repeat=n) for n in bench.repeats(3))
    for stage, spent in [*timed.facts["stages"].items(), ("all", timed.seconds)]:
        row(stage[0].upper() + stage[1:], seconds(spent), f"{spent / timed.seconds:.0%}")


def scoring(bench: Bench) -> None:
    table(
        "Scoring against its limit",
        "The log-likelihood of every test frame in every state of the default model, against only the "
        "float32 matrix product within it, in blocks of the same size and into memory set aside. One core; "
        "best of 7.",
        ["corpus", "components x terms x frames", "scoring", "bare product", "times as long", "GFLOP/s"],
    )
    for corpus in ("fsdd", "commands"):
        facts = call("ours.scoring", bench.manifest(corpus), default_model(bench, corpus)).facts
        ours, bare, operations = facts["ours"], facts["bare"], 2 * math.prod(facts["shape"])
        shape = " x ".join(f"{size:,}" for size in facts["shape"])
        rates = f"{operations / ours / 1e9:.0f} / {operations / bare / 1e9:.0f}"
        row(corpus, shape, seconds(ours), seconds(bare), f"{ours / bare:.2f}", rates)
