"""`python -m benchmarks.wake`: words in streams, false alarms in talk, and what listening costs."""

import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path

import click
import numpy as np
import soundfile

import recognizer
from benchmarks.harness import call, row, table
from benchmarks.wake_audio import RATE, TAKES, WAKE_WORDS, Found, Material, Scene, matches
from benchmarks.wake_curves import Curve, Sphinx, draw
from recognizer.corpus.clip import Clip
from recognizer.corpus.synthesis.takes import synthetic_clips
from recognizer.decoding.confidence import log_odds_of, logistic
from recognizer.evaluation.false_alarms import BELOW
from recognizer.evaluation.layout import duration, per_hour, percent
from recognizer.model.model import Model

FEATURES = ("pretrained", "mfcc")
MODES = {False: "alone", True: "between talk"}  # the scene for `listen`, and for `listen --anywhere`
SPEAKERS = ("george", "jackson", "lucas", "nicolas", "theo", "yweweler")
DIGITS, LATER = "0123456789", range(TAKES, TAKES + 10)
TYPED = (("lights on", "lights off", "stop"), ("stop", "go", "left", "right"))
RATES = (0.5, 1, 2, 5, 20)  # false alarms an hour
CHUNK, LATENCY = RATE // 50, 0.5


@dataclass(frozen=True)
class Run:
    """What several jobs need is cached, so that each pass over the talk is made once."""

    audio: Material
    features: tuple[str, ...]
    picture: str

    @property
    def speakers(self) -> Sequence[str]:
        return SPEAKERS[: 1 if self.audio.quick else None]


def trained(clips: Iterable[Clip], features: str) -> Model:
    takes = defaultdict(list)
    for clip in clips:
        takes[clip.word].append(clip.path)
    with warnings.catch_warnings(action="ignore"):  # of doubtful takes
        return recognizer.train(takes, features=features)


def reports(model: Model, samples: np.ndarray, anywhere: bool, threshold: float | None = None) -> list[Found]:
    chunks = np.split(samples, range(0, len(samples), 3 * RATE))
    heard = model.stream(chunks, RATE, threshold=threshold, anywhere=anywhere)
    return [Found(str(result.word), result.start, result.end, result.confidence) for result in heard]


@cache
def wake_model(run: Run, word: str, features: str) -> Model:
    return recognizer.train({word: run.audio.wake(word)[0]}, features=features)


@cache
def wake_scene(run: Run, word: str, anywhere: bool) -> Scene:
    return (run.audio.between_talk if anywhere else run.audio.alone)(run.audio.wake(word)[1])


@cache
def wake_curve(run: Run, word: str, features: str, anywhere: bool, threshold: float | None) -> Curve:
    model, scene = wake_model(run, word, features), wake_scene(run, word, anywhere)
    hits = scene.scores(reports(model, scene.samples, anywhere, threshold))
    alarms = [report.score for report in reports(model, run.audio.talk, anywhere, threshold)]
    return Curve(hits, np.array(alarms), run.audio.hours)


def wake_words(run: Run, anywhere: bool) -> None:
    table(
        "Wake words" + ", with --anywhere" * anywhere,
        f"Models of five clips, at their own thresholds. The other clips lie {MODES[anywhere]}. "
        f"False alarms are on {duration(run.audio.hours)} of `talk/test`.",
        ["features", "word", "found", "false alarms", "an hour"],
    )
    for features, word in product(run.features, WAKE_WORDS):
        hits, alarms, hours = wake_curve(run, word, features, anywhere, None)
        row(features, word, _share(np.isfinite(hits)), len(alarms), per_hour(len(alarms) / hours))


def over_talk(run: Run) -> None:
    table(
        "Digits over talk",
        "For each FSDD speaker, takes 0-4 of five digits. Takes 5-14 lie 10 dB over `talk/test`. For false "
        "alarms, each model hears another part of the talk.",
        ["features", "named", "the worst speaker", "false alarms", "an hour"],
    )
    for features in run.features:
        named, alarms = [], 0
        for speaker, talk in zip(
            run.speakers, np.array_split(run.audio.talk, len(run.speakers)), strict=True
        ):
            model = trained(run.audio.digits(speaker, DIGITS[:5], range(TAKES)), features)
            scene = run.audio.over_talk(run.audio.some(run.audio.digits(speaker, DIGITS[:5], LATER)), 10)
            named.append(np.isfinite(scene.scores(reports(model, scene.samples, False))).mean())
            alarms += len(reports(model, talk, False))
        row(features, _share(named), percent(min(named)), alarms, per_hour(alarms / run.audio.hours))


def typed_in_talk(run: Run) -> None:
    table(
        "Typed words, and talk",
        f"False alarms of `listen` in {duration(run.audio.hours)} of `talk/test`.",
        ["features", "words", "false alarms", "an hour"],
    )
    for features, words in product(run.features, TYPED):
        model = replace(run.audio.corpora, features=features).trained(list(synthetic_clips(words)))
        alarms = len(reports(model, run.audio.talk, False))
        row(features, ", ".join(words), alarms, per_hour(alarms / run.audio.hours))


def cost(run: Run) -> None:
    talk, wav = run.audio.talk[: 3600 * RATE], run.audio.scratch / "hour.wav"
    soundfile.write(wav, talk, RATE)
    hours = len(talk) / RATE / 3600
    table(
        "The cost of listening",
        f"A whole process that listens for “computer” in {duration(hours)} of talk. CPU time is for "
        "an hour. Memory is the peak: from a file, and in chunks after a tenth of them and after all.",
        ["features", "mode", "CPU, from a file", "CPU, in 20 ms chunks", "memory, MB"],
    )
    for features, anywhere in product(run.features, MODES):
        wake_model(run, "computer", features).save(path := run.audio.scratch / f"{features}.model")
        file, live = (call(f"wake_cost.{way}", path, wav, anywhere) for way in ("from_file", "in_chunks"))
        memory = f"{file.facts['peak']:.0f}; {live.facts['early']:.0f}, {live.facts['peak']:.0f}"
        row(features, _mode(anywhere), *(f"{done.cpu / hours:.1f} s" for done in (file, live)), memory)


def delay(run: Run) -> None:
    table(
        "Delay",
        "The audio read, in 20 ms chunks, between a wake word's end by its energy and its report.",
        ["features", "mode", "words", "median", "95th percentile", f"within {1000 * LATENCY:.0f} ms"],
    )
    for features, anywhere in product(run.features, MODES):
        scenes = [(wake_model(run, w, features), wake_scene(run, w, anywhere)) for w in WAKE_WORDS]
        if delays := [late for model, scene in scenes for late in _delays(model, scene, anywhere)]:
            quantiles = (f"{1000 * late:.0f} ms" for late in np.quantile(delays, [0.5, 0.95]))
            row(
                features,
                _mode(anywhere),
                len(delays),
                *quantiles,
                _share(np.less_equal(delays, LATENCY)),
            )


def _delays(model: Model, scene: Scene, anywhere: bool) -> Iterator[float]:
    position, waiting = 0, set(scene.spoken)

    def chunks() -> Iterator[np.ndarray]:
        nonlocal position
        for position in range(CHUNK, len(scene.samples), CHUNK):
            yield scene.samples[position - CHUNK : position]

    for result in model.stream(chunks(), RATE, anywhere=anywhere):
        report = Found(str(result.word), result.start, result.end, result.confidence)
        for said in [said for said in waiting if matches(report, said)]:
            waiting.remove(said)
            yield position / RATE - said.end


def curves(run: Run) -> None:
    sphinx, talk, began = Sphinx(WAKE_WORDS, run.audio.scratch), run.audio.talk, time.process_time()
    alarms = sphinx.reports(talk)
    table(
        "Found, at a rate of false alarms",
        "Thresholds are fitted to `talk/test`, from the scores of looser passes. Between talk, ours "
        f"is `--anywhere`. PocketSphinx seeks all three words at once, in "
        f"{(time.process_time() - began) / run.audio.hours:.0f} s of CPU an hour. See {run.picture}.",
        ["clips", "word", "system", *(f"{rate:g} an hour" for rate in RATES)],
    )
    found = {}
    for anywhere, word in product(MODES, WAKE_WORDS):
        scene, own = wake_scene(run, word, anywhere), np.array([a.score for a in alarms if a.word == word])
        systems = {"PocketSphinx": Curve(scene.scores(sphinx.reports(scene.samples)), own, run.audio.hours)}
        systems |= {features: _our_curve(run, word, features, anywhere) for features in run.features}
        found[MODES[anywhere], word] = systems
        for name, curve in systems.items():
            row(MODES[anywhere], word, name, *(percent(curve.found(rate)) for rate in RATES))
    draw(found, run.picture)


def _our_curve(run: Run, word: str, features: str, anywhere: bool) -> Curve:
    """A loose pass gives the scores under the model's threshold. Above it, weak reports would hide some."""
    threshold = wake_model(run, word, features).threshold
    loose = wake_curve(run, word, features, anywhere, float(logistic(log_odds_of(threshold) - BELOW)))
    own = wake_curve(run, word, features, anywhere, None)
    alarms = np.append(own.alarms, loose.alarms[loose.alarms < threshold])
    return Curve(
        np.where(np.isfinite(own.hits) | (loose.hits >= threshold), own.hits, loose.hits), alarms, own.hours
    )


def _share(outcomes: "np.typing.ArrayLike") -> str:
    return percent(float(np.mean(np.asarray(outcomes))))


def _mode(anywhere: bool) -> str:
    return "`listen --anywhere`" if anywhere else "`listen`"


JOBS: dict[str, Callable[[Run], None]] = {
    "wake": lambda run: wake_words(run, False),
    "anywhere": lambda run: wake_words(run, True),
    "over-talk": over_talk,
    "typed": typed_in_talk,
    "cost": cost,
    "delay": delay,
    "curves": curves,
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(JOBS)))
@click.option(
    "--corpora",
    required=True,
    envvar="RECOGNIZER_CORPORA",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="The folder of wake/, talk/ and fsdd/.",
)
@click.option(
    "--features", multiple=True, type=click.Choice(FEATURES), default=FEATURES, help="[default: both]"
)
@click.option("--picture", default="wake.png", show_default=True, help="Where the job `curves` draws.")
@click.option(
    "--quick", is_flag=True, help="Use a few clips and a minute of talk, to check that the jobs run."
)
def main(names: tuple[str, ...], corpora: Path, features: tuple[str, ...], picture: str, quick: bool) -> None:
    """Run the jobs named, or all, and print a Markdown table for each."""
    if quick:
        click.echo("This is a quick run on a few clips: its figures mean nothing.")
    with tempfile.TemporaryDirectory() as scratch:
        run = Run(Material(corpora, Path(scratch), quick), tuple(dict.fromkeys(features)), picture)
        for name in names or JOBS:
            JOBS[name](run)


if __name__ == "__main__":
    main()
