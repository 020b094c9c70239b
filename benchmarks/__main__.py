"""`python -m benchmarks`: the recognizer against its peers, against its limits, and with more work."""

import os
import platform
import sys
import tempfile
import textwrap
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import click

from benchmarks import all_day, scaling, typed, versus
from benchmarks.flags import corpora_flag
from benchmarks.harness import WIDTH, Bench, Failed, run
from recognizer.compute.parallel import cores

USUAL = {
    "typed": typed.waiting,
    "listening": all_day.listening,
    "peers": versus.peers,
    "short": versus.short,
    "limits": versus.limits,
    "jobs": scaling.jobs,
    "growth": scaling.growth,
    "sentences": lambda bench: print(
        run(sys.executable, "-m", "benchmarks.sentences", "--corpora", bench.corpora, "sphinx").output, end=""
    ),
}
JOBS = USUAL | {"cluster": scaling.cluster}
CORPORA = ("fsdd", "commands", "wake", "talk", "words", "home", "orders", "dates")
PACKAGES = (
    "numpy",
    "numba",
    "hmmlearn",
    "librosa",
    "pocketsphinx",
    "dtaidistance",
    "openwakeword",
    "onnxruntime",
    "transformers",
    "torch",
)


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(JOBS)))
@corpora_flag
@click.option("--quick", is_flag=True, help="Use a few clips, to check that the jobs run.")
def main(names: tuple[str, ...], corpora: Path, quick: bool) -> None:
    """Run the jobs named, or all but `cluster`, and print a Markdown table for each."""
    if missing := [name for name in CORPORA if not (corpora / name).is_dir()]:
        raise click.ClickException(f"{corpora / missing[0]}: no such corpus; see docs/speed.md")
    click.echo(_setting())
    if quick:
        click.echo("\nThis is a quick run on a few clips: its figures mean nothing.")
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(corpora, Path(folder), quick)
        versus.rehearse(bench)
        for name in names or USUAL:
            try:
                JOBS[name](bench)
            except Failed as error:
                failed = True
                click.echo(f"\nThe job `{name}` failed: {error}", err=True)
    sys.exit(failed)


def _setting() -> str:
    try:
        packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    except PackageNotFoundError as error:
        raise click.ClickException(
            f'{error.name} is not installed: run  pip install ".[bench,cluster,oracle]"'
        ) from None
    setting = (
        f"{platform.system()} {platform.machine()}, {cores()} cores, load {os.getloadavg()[0]:.1f}. "
        f"Python {platform.python_version()}, {packages}."
    )
    return f"## The machine\n\n{textwrap.fill(setting, WIDTH)}"


if __name__ == "__main__":
    main()
