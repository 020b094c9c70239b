"""The recognizer and a peer on the same job."""

import sys
from functools import cache
from pathlib import Path

from benchmarks.harness import RECOGNIZER, ROOT, Bench, Run, call, median, row, run, seconds, table, verdict

SPEED = ["job", "peer", "ours", "peer's", "times faster", "target", "by CPU time", "accuracy, %", "peak MB"]
LAUNCH = ["process", "peer", "ours", "peer's", "times as long", "target", "answer", "peak MB"]
PAIRS = "Pairs are ours / the peer's."
ONE_CORE = "The peers decode on one core, so *by CPU time* is the ratio core for core."
WORD = "five"


def train(bench: Bench) -> None:
    table(
        "Training on FSDD",
        "Warm, from the audio files to a model in memory. The first two rows have 10 Baum-Welch passes, no "
        "augmentation and no rejection, and include each side's initialisation: k-means for hmmlearn, all "
        "the passes of segmental k-means for us. The last sets our whole process against that same warm "
        f"run. hmmlearn has only BLAS's threads, so *by CPU time* is the ratio core for core. {PAIRS}",
        SPEED,
    )
    manifest, peers = bench.manifest("fsdd"), {}
    for mixtures, name, target in [(4, "GMMHMM", 30), (1, "GaussianHMM", 10)]:
        model, theirs = bench.folder / f"8x{mixtures}.model", bench.folder / f"{name}.pickle"
        plain = {"states": 8, "mixtures": mixtures, "passes": 10, "augment": False, "rejection": False}
        ours = median(call("ours.train", manifest, model, repeat=n, **plain) for n in bench.repeats(3))
        peer = call("peers.hmm.train", manifest, theirs, mixtures)
        peers[name] = peer, call("peers.hmm.decode", manifest, theirs)
        job = f"8 states x {mixtures}"
        _faster(job, f"hmmlearn `{name}`", target, (ours, call("ours.decode", manifest, model)), peers[name])

    model = default_model(bench, "fsdd")  # which also fills numba's cache
    whole = median(run(RECOGNIZER, "train", manifest, "-o", model) for _ in bench.repeats(3))
    tested = call("ours.decode", manifest, model)
    _faster("`recognizer train`, defaults", "hmmlearn `GMMHMM`", 6, (whole, tested), peers["GMMHMM"])


def decode(bench: Bench) -> None:
    table(
        "Decoding the test clips of `commands`",
        "Warm, with the model loaded, from the audio files to a word for each. Ours is the default model, "
        "and its time includes confidence and word boundaries. PocketSphinx has its own English model and "
        "a grammar of the words; hmmlearn has 8 states x 4 Gaussians, trained on the same clips as ours. "
        f"{ONE_CORE} {PAIRS}",
        SPEED,
    )
    manifest, model = bench.manifest("commands"), default_model(bench, "commands")
    ours = median(call("ours.decode", manifest, model, repeat=n) for n in bench.repeats(3))
    job = f"{ours.facts['tested']:,} clips"
    peer = call("peers.sphinx.decode", manifest)
    _faster(job, "PocketSphinx", 10, (ours, ours), (peer, peer))
    whole = median(run(RECOGNIZER, "evaluate", model, manifest) for _ in bench.repeats(3))
    _faster("`recognizer evaluate`, whole process", "PocketSphinx, warm", None, (whole, ours), (peer, peer))
    call("peers.hmm.prepare", manifest, theirs := bench.folder / "commands.pickle", 4)
    peer = call("peers.hmm.decode", manifest, theirs)
    _faster(job, "hmmlearn `GMMHMM`", 30, (ours, ours), (peer, peer))


def dtw(bench: Bench) -> None:
    table(
        "Dynamic time warping on FSDD",
        "Warm, from the audio files of both the templates and the test clips to a word for each. Every "
        "training clip is a template. We warp all of them at a third of the frame rate, and each word's ten "
        "nearest in full, along Itakura's paths. dtaidistance warps all in full, along symmetric paths, in C "
        f"with OpenMP. {PAIRS}",
        SPEED,
    )
    manifest = bench.manifest("fsdd")
    ours = median(call("ours.dtw", manifest, repeat=n) for n in bench.repeats(3))
    peer = call("peers.dtw.decode", manifest)
    _faster(f"{ours.facts['tested']:,} clips", "dtaidistance", 15, (ours, ours), (peer, peer))


def start(bench: Bench) -> None:
    table(
        "Starting up",
        f"Whole processes, taking turns; medians. The clip is one second of “{WORD}” at 16 kHz. We use the "
        "bundled digit model, and the script PocketSphinx's model and dictionary with a grammar of the "
        f"digits. {PAIRS}",
        LAUNCH,
    )
    decoding, turns = (RECOGNIZER, "decode", _one_wav(bench)), bench.repeats(21)
    run(sys.executable, "-m", "compileall", "-q", ROOT / "recognizer")  # as installing a wheel does
    run(*decoding)
    pairs = [(run(*decoding), _sphinx(bench)) for _ in turns]
    _one_file("`recognizer decode`", *map(median, zip(*pairs, strict=True)))
    pairs = [
        (run(*decoding, NUMBA_CACHE_DIR=str(bench.folder / f"numba-{n}")), _sphinx(bench)) for n in turns
    ]
    _one_file("the same with an empty numba cache", *map(median, zip(*pairs, strict=True)))

    pairs = [(run(RECOGNIZER, "--help"), run(sys.executable, "-c", "import click")) for _ in turns]
    ours, peer = map(median, zip(*pairs, strict=True))
    times = seconds(ours.seconds), seconds(peer.seconds), f"{ours.seconds / peer.seconds:.2f}"
    row("`recognizer --help`", "`import click`", *times, "about 1", "", "")


def install(bench: Bench) -> None:
    table(
        "The first run after install",
        "pip builds the wheel and installs it in a new virtual environment. Ours is a single whole "
        f"process, the first of its command there; the peer's is the median of later runs. {PAIRS}",
        LAUNCH,
    )
    programs = bench.folder / "venv" / "bin"
    run(sys.executable, "-m", "venv", programs.parent)
    run(programs / "pip", "install", ROOT)
    first = run(programs / "recognizer", "decode", _one_wav(bench))
    _one_file("`recognizer decode`", first, median(_sphinx(bench) for _ in bench.repeats(21)))

    training = programs / "recognizer", "train", bench.manifest("fsdd"), "-o", bench.folder / "first.model"
    first, second = run(*training), run(*training)
    times = seconds(first.seconds), seconds(second.seconds), f"{first.seconds / second.seconds:.2f}"
    row("`recognizer train` on FSDD", "its own second run", *times, "", "", _memory(first, second))


@cache
def default_model(bench: Bench, corpus: str) -> Path:
    model = bench.folder / f"{corpus}.model"
    run(RECOGNIZER, "train", bench.manifest(corpus), "-o", model)
    return model


def _one_wav(bench: Bench) -> Path:
    path = bench.folder / "one.wav"
    call("clips.one_wav", bench.corpora, WORD, path)
    return path


def _sphinx(bench: Bench) -> Run:
    return run(sys.executable, ROOT / "benchmarks" / "peers" / "sphinx_script.py", _one_wav(bench))


def _faster(job: str, name: str, target: int | None, we: tuple[Run, Run], they: tuple[Run, Run]) -> None:
    """Each side has the run that was timed, and the run that tested its accuracy."""
    (ours, our_test), (peer, peer_test) = we, they
    ratio = peer.seconds / ours.seconds
    row(
        job,
        name,
        seconds(ours.seconds),
        seconds(peer.seconds),
        f"{ratio:.1f}",
        verdict(str(target), ratio >= target) if target else "",
        f"{peer.cpu / ours.cpu:.1f}",
        " / ".join(f"{100 * test.facts['accuracy']:.1f}" for test in (our_test, peer_test)),
        _memory(ours, peer),
    )


def _one_file(job: str, ours: Run, peer: Run) -> None:
    ratio = ours.seconds / peer.seconds
    row(
        job,
        "PocketSphinx script",
        seconds(ours.seconds),
        seconds(peer.seconds),
        f"{ratio:.2f}",
        verdict("1.5, under 100 MB", ratio <= 1.5 and ours.megabytes < 100),
        f"{ours.output.partition('.wav: ')[2].partition('  (')[0].strip()} / {peer.output.strip()}",
        _memory(ours, peer),
    )


def _memory(ours: Run, peer: Run) -> str:
    return f"{ours.megabytes:,.0f} / {peer.megabytes:,.0f}"
