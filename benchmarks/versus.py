"""The recognizer beside a peer, beside a bare import, and beside the work that it cannot avoid."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.harness import (
    RECOGNIZER,
    ROOT,
    Bench,
    Failed,
    Run,
    Runs,
    bare_imports,
    call,
    in_turns,
    launch,
    ratio,
    row,
    run,
    seconds,
    table,
)
from benchmarks.jobs import (
    FRONT_ENDS,
    LIKE_HMMLEARN,
    PRETRAINED,
    TYPED,
    decoding,
    decoding_with,
    percent,
    training,
    typed,
)
from recognizer.pretrained.catalogue import DEFAULT, WEIGHTS

WORD = "five"
OWN_CPU: dict[str, float] = {}  # of the median run of each job so far, by its name
TRAIN_PLAIN, TRAIN = "Train FSDD, 8 states x 4 Gaussians, 10 passes", "Train FSDD, defaults"
DECODE, DECODE_PRETRAINED = "Decode `commands`", "Decode `commands`, `pretrained`"
DECODE_FIFTH = "Every fifth of those clips, `pretrained`"
DTW = "DTW on FSDD"
FEW, FEW_PRETRAINED = "Train on 50 takes", "Train on 50 takes, `pretrained`"


def rehearse(bench: Bench) -> None:
    """Leave each side's caches as any earlier use would: bytecode, as pip makes it, and compiled loops."""
    run(sys.executable, "-m", "compileall", "-q", ROOT / "recognizer", ROOT / "benchmarks")
    training(bench, "fsdd")()
    for flags in ((), PRETRAINED, ("--kind", "dtw")):
        training(bench, "fifty_takes", *flags)()
    typed(bench.folder / "rehearsal", TYPED[:1], *PRETRAINED)
    call("peers.mfcc.rehearse", _one_wav(bench))


def peers(bench: Bench) -> None:
    table(
        "Against peers",
        "Three rounds. A pair of figures is ours / the peer's.\n\n"
        "- hmmlearn has 8 states of 4 Gaussians in both of its rows. In the first, we use no altered "
        "copies and no MMI either, but still check the takes and set a threshold.\n"
        "- PocketSphinx decodes the 1,050 test clips of `commands` with its own English model and a grammar "
        "of the words.\n"
        "- Whisper itself is the same `whisper-base`, run once by transformers and torch. It is told the "
        "language and not the words, and its answer is the word spelt most like its transcript.\n"
        "- DTW is one Python process on each side, from the files of 2,700 templates and 300 test clips to "
        "the answers, with no threshold. We warp a shortlist in full, and dtaidistance all templates, in C.",
        ["job", "peer", "time", "times faster", "times less CPU", "accuracy, %", "peak MB"],
    )
    rounds, fsdd = bench.rounds(3), bench.manifest("fsdd")
    jobs = {TRAIN_PLAIN: training(bench, "fsdd", *LIKE_HMMLEARN), TRAIN: training(bench, "fsdd")}
    peer, *runs = in_turns(rounds, partial(_hmmlearn, bench), *jobs.values())
    theirs = percent(launch("peers.hmm.tested", fsdd, bench.folder / "hmmlearn.pickle"))
    for (name, job), ours in zip(jobs.items(), runs, strict=True):
        _faster(name, "hmmlearn `GMMHMM`", ours, peer, job.accuracy(), theirs)

    jobs = {DECODE: decoding(bench, "commands"), DECODE_PRETRAINED: decoding(bench, "commands", *PRETRAINED)}
    peer, *runs = in_turns(
        rounds, partial(launch, "peers.sphinx.decode", bench.manifest("commands")), *jobs.values()
    )
    for (name, job), ours in zip(jobs.items(), runs, strict=True):
        _faster(name, "PocketSphinx", ours, peer, job.accuracy(), percent(peer.usual))

    fifth, weights = bench.manifest("fifth_of_commands"), WEIGHTS[DEFAULT]
    job = decoding_with(jobs[DECODE_PRETRAINED].model, fifth)
    first, once = job(), launch("peers.whisper.decode", fifth, weights.repository, weights.revision)
    _faster(DECODE_FIFTH, "Whisper itself", Runs([first, job()]), Runs([once]), job.accuracy(), percent(once))

    ours, peer = in_turns(
        rounds, partial(launch, "ours.dtw", fsdd), partial(launch, "peers.dtw.decode", fsdd)
    )
    _faster(DTW, "dtaidistance", ours, peer, percent(ours.usual), percent(peer.usual))


def short(bench: Bench) -> None:
    table(
        "Short jobs",
        "Five rounds, each with the bare imports. The last three rows are single runs.\n\n"
        f"- The file is one second of “{WORD}” at 16 kHz.\n"
        "- The 50 takes are five of each digit by one speaker of FSDD. The accuracy is on his test clips.\n"
        "- Typed words go through `synthesise` and then `train`. The accuracy is on their test clips in "
        "`commands`, which has eight of the ten.",
        ["job", "time", "times the imports", "accuracy, % or answer", "peak MB"],
    )
    few = {FEW: training(bench, "fifty_takes"), FEW_PRETRAINED: training(bench, "fifty_takes", *PRETRAINED)}
    bare, included, classic, sphinx, *trained = in_turns(
        bench.rounds(5),
        bare_imports,
        partial(run, RECOGNIZER, "decode", _one_wav(bench)),
        partial(run, RECOGNIZER, "decode", "-m", "digits-mfcc", _one_wav(bench)),
        partial(run, sys.executable, ROOT / "benchmarks" / "peers" / "sphinx_script.py", _one_wav(bench)),
        *few.values(),
    )

    def tell(name: str, runs: Runs, outcome: str) -> None:
        OWN_CPU[name] = runs.usual.cpu
        times = seconds(runs.usual.seconds), ratio(runs, bare) * (runs is not bare)
        row(name, *times, outcome, f"{runs.usual.megabytes:.0f}")

    tell("The imports", bare, "")
    for name, runs in {"included model": included, "`digits-mfcc`": classic}.items():
        answer = runs.usual.output.partition(".wav: ")[2].partition("  (")[0].strip()
        tell(f"Decode one file, {name}", runs, answer)
    tell("The same by a PocketSphinx script", sphinx, sphinx.usual.output.strip())
    for (name, job), runs in zip(few.items(), trained, strict=True):
        tell(name, runs, job.accuracy())
    for features, flags in FRONT_ENDS.items():
        done = typed(folder := bench.folder / features, TYPED[: 2 if bench.quick else None], *flags)
        accuracy = percent(call("ours.tested", bench.manifest("typed_commands"), f"{folder}.model"))
        tell(f"Ten typed words to a model, `{features}`", Runs([done]), accuracy)
    first = run(RECOGNIZER, *few[FEW].arguments, NUMBA_CACHE_DIR=str(bench.folder / "numba"))
    tell("The first training after install, which compiles", Runs([first]), "")


def limits(bench: Bench) -> None:
    table(
        "Overhead above a lower bound",
        "In CPU seconds. The bound is what a job would take with no interpreter, no start-up and no other "
        "arithmetic: reading each clip once with soundfile, NumPy's FFT of its frames, and float32 matrix "
        "products of the shapes that the job multiplies, into preallocated arrays.",
        ["job", "reading", "FFT", "products", "bound", "the job", "times the bound"],
    )
    for name, job in {
        TRAIN_PLAIN: training(bench, "fsdd", *LIKE_HMMLEARN),
        TRAIN: training(bench, "fsdd"),
        DECODE: decoding(bench, "commands"),
        DECODE_PRETRAINED: decoding(bench, "commands", *PRETRAINED),
        FEW: training(bench, "fifty_takes"),
        FEW_PRETRAINED: training(bench, "fifty_takes", *PRETRAINED),
    }.items():
        parts = launch("limits.of_command", job.manifest, job.split, job.model, *job.arguments)
        _distance(name, parts, OWN_CPU.get(name) or job().cpu)
    fsdd = bench.manifest("fsdd")
    _distance(DTW, launch("limits.of_dtw", fsdd), OWN_CPU.get(DTW) or launch("ours.dtw", fsdd).cpu)
    for name, job_alone in {
        "The encoder alone, on 64 clips of `commands`": partial(
            launch, "limits.of_encoder", bench.manifest("commands")
        ),
        "The decoder alone, on 16 sentences for one clip": partial(
            launch, "limits.of_decoder", bench.corpora
        ),
    }.items():
        [runs] = in_turns(bench.rounds(3), job_alone)
        products = Runs(replace(done, cpu=done.facts["products"]) for done in runs)
        bound = f"{runs.usual.facts['products']:.2f}"
        row(name, "", "", bound, bound, f"{runs.usual.cpu:.2f}", ratio(runs, products, "cpu", ".2f"))


def _hmmlearn(bench: Bench) -> Run:
    """Scaling is faster than logarithms, but may underflow. Only the attempt that works is timed."""
    manifest, model = bench.manifest("fsdd"), bench.folder / "hmmlearn.pickle"
    try:
        return launch("peers.hmm.train", manifest, model, "scaling")
    except Failed:
        return launch("peers.hmm.train", manifest, model, "log")


def _one_wav(bench: Bench) -> Path:
    path = bench.folder / "one.wav"
    call("clips.one_wav", bench.corpora, WORD, path)
    return path


def _faster(job: str, name: str, ours: Runs, peer: Runs, *accuracies: str) -> None:
    OWN_CPU[job] = ours.usual.cpu
    row(
        job,
        name,
        f"{seconds(ours.usual.seconds)} / {seconds(peer.usual.seconds)}",
        ratio(peer, ours),
        ratio(peer, ours, "cpu"),
        " / ".join(accuracies),
        f"{ours.usual.megabytes:,.0f} / {peer.usual.megabytes:,.0f}",
    )


def _distance(job: str, parts: Run, cpu: float) -> None:
    spent = [parts.facts[part] for part in ("reading", "fft", "products")]
    row(job, *(f"{value:.2f}" for value in (*spent, sum(spent), cpu)), f"{cpu / sum(spent):.1f}")
