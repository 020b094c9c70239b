"""The jobs and their tables. Each measurement runs in a process of its own; see `benchmarks.harness`."""

import tempfile
from pathlib import Path

import click

from benchmarks.flags import corpora_flag
from benchmarks.harness import RECOGNIZER, Bench, Failed, call, row, run, seconds, table

SMALL = (75, 150, 300, 563)
LARGE = 60_000
DENSITIES = {
    "`gmm`, full covariances (the default)": (),
    "`gmm`, diagonal": ("--covariance", "diagonal"),
    "`lp`": ("--density", "lp"),
    "`buried`": ("--density", "buried"),
    "`gmm`, full, `--no-context`": ("--no-context",),
}


def manifest(bench: Bench, name: str) -> Path:
    """The clips that the function `name` of `benchmarks.phones.material` chooses."""
    path = bench.folder / f"{name}.csv"
    call(f"phones.material.{name}", bench.corpora, path)
    return path


def trained(bench: Bench, corpus: Path, *flags: str) -> Path:
    path = bench.folder / f"{corpus.stem}{''.join(flags)}.model"
    if not path.exists():
        done = run(RECOGNIZER, "train", corpus, "-o", path, *flags)
        click.echo(f"Trained {path.name} in {seconds(done.seconds)}, {seconds(done.cpu)} of CPU", err=True)
    return path


def accuracy(bench: Bench) -> None:
    columns = ["lexicon", "accuracy", "rejected", "right but rejected"]
    table("Unseen words", "Trained on 450 clips of `words/`, tested on the 113 other words.", columns)
    words = manifest(bench, "words")
    model = trained(bench, words, "--kind", "phone")
    for size in (SMALL[0], SMALL[-1], LARGE):
        found = call("phones.words.ours", model, words, size).facts
        row(f"{size:,}", *(f"{found[name]:.1%}" for name in ("accuracy", "rejected", "right_rejected")))


def elsewhere(bench: Bench) -> None:
    table("Other rooms and voices", "The model of `words/`.", ["test clips", "lexicon", "accuracy"])
    words = manifest(bench, "words")
    model, noise = trained(bench, words, "--kind", "phone"), bench.corpora / "noise"
    for name, arguments in {
        "the 113 words in `noise/` at 20 dB": (words, noise, 20),
        "the 113 words in `noise/` at 10 dB": (words, noise, 10),
        "`commands`: other people and microphones": (bench.corpora / "commands",),
    }.items():
        found = call("phones.words.elsewhere", model, *arguments).facts
        row(name, found["size"], f"{found['accuracy']:.1%}")


def search(bench: Bench) -> None:
    columns = ["beam", "accuracy", "answers changed", "time a clip", "CPU time a clip"]
    table("Pruning", f"{LARGE:,} words, on one core, with reading and features.", columns)
    words = manifest(bench, "words")
    model, lexicon = trained(bench, words, "--kind", "phone"), bench.folder / "large.txt"
    call("phones.words.write_lexicon", model, words, LARGE, lexicon)
    runs = {
        name: call("phones.words.search", model, words, lexicon, beam)
        for name, beam in {"unbounded": 10**9, "default": None, "1,000": 1000, "300": 300}.items()
    }
    for name, done in runs.items():
        answers = done.facts["answers"]
        changed = sum(a != b for a, b in zip(answers, runs["unbounded"].facts["answers"], strict=True))
        times = (f"{1000 * time / len(answers):,.0f} ms" for time in (done.seconds, done.cpu))
        row(name, f"{done.facts['accuracy']:.1%}", changed, *times)

    table(
        "Whole commands", f"With `--lexicon` of {LARGE:,} words.", ["command", "time", "CPU time", "memory"]
    )
    for name, arguments in {
        "`decode`, one clip": ("decode", "-m", model, min((bench.corpora / "words").glob("*.ogg"))),
        "`evaluate`, 113 clips": ("evaluate", model, words),
    }.items():
        done = run(RECOGNIZER, *arguments, "--lexicon", lexicon)
        row(name, seconds(done.seconds), seconds(done.cpu), f"{done.megabytes:.0f} MB")


def densities(bench: Bench) -> None:
    table("Densities", "Word error rate by size of lexicon.", ["", *map(str, SMALL), "parameters"])
    words = manifest(bench, "words")
    for name, flags in DENSITIES.items():
        model = trained(bench, words, "--kind", "phone", *flags)
        found = [call("phones.words.ours", model, words, size).facts for size in SMALL]
        row(name, *(f"{1 - one['accuracy']:.1%}" for one in found), f"{found[0]['parameters'] / 1000:.0f}k")
    model = trained(bench, words, "--kind", "phone")
    found = [call("phones.sphinx.decode", model, words, size).facts for size in SMALL]
    row("PocketSphinx", *(f"{1 - one['accuracy']:.1%}" for one in found), "")


def strings(bench: Bench) -> None:
    columns = ["model and clips", "words", "word accuracy", "substituted", "deleted", "inserted"]
    table("Word strings", "3 to 7 test clips joined end to end.", [*columns, "strings right", "rejected"])
    fsdd, words = bench.corpora / "fsdd", manifest(bench, "words")
    digits, phones = trained(bench, fsdd), trained(bench, words, "--kind", "phone")
    for name, (model, corpus, by_speaker) in {
        "`gmm`, FSDD, one speaker in a string": (digits, fsdd, True),
        "`gmm`, FSDD, speakers mixed": (digits, fsdd, False),
        "`phone`, unseen words among 563": (phones, words, False),
    }.items():
        found = call("phones.strings.read", model, corpus, by_speaker).facts
        shares = (f"{found[name]:.1%}" for name in ("strings_right", "rejected"))
        row(
            name,
            f"{found['words']:,}",
            f"{1 - sum(found['edits']) / found['words']:.1%}",
            *found["edits"],
            *shares,
        )


def prompts(bench: Bench) -> None:
    columns = ["held-out prompts", "clips", "lexicon", "accuracy", "rejected"]
    table("Phrases", "Trained on the Asterisk prompts, with no time marks.", columns)
    clips = manifest(bench, "prompts")
    model = trained(bench, clips, "--kind", "phone")
    for name, (phrases, size) in {
        "phrases": (True, 0),
        "single words": (False, 0),
        "single words, more rivals": (False, LARGE),
    }.items():
        found = call("phones.words.prompts", model, clips, phrases, size).facts
        row(
            name,
            found["tested"],
            f"{found['size']:,}",
            f"{found['accuracy']:.1%}",
            f"{found['rejected']:.1%}",
        )


JOBS = {job.__name__: job for job in (accuracy, elsewhere, search, densities, strings, prompts)}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(JOBS)))
@corpora_flag
@click.option(
    "--keep",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Keep the models in this folder, and use those that it holds.",
)
def main(names: tuple[str, ...], corpora: Path, keep: Path | None) -> None:
    """Run the jobs named, or all, and print Markdown tables."""
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(corpora, (keep or Path(folder)).absolute(), quick=False)
        for name in names or JOBS:
            try:
                JOBS[name](bench)
            except Failed as error:
                raise click.ClickException(f"the job `{name}` failed: {error}") from None


if __name__ == "__main__":
    main()
