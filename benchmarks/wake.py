"""`python -m benchmarks.wake`: words in streams, false alarms in talk, and the delay of a report."""

import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import cycle, product
from pathlib import Path

import click
import numpy as np

from benchmarks.flags import corpora_flag
from benchmarks.harness import row, table
from benchmarks.wake_audio import TAKES, WAKE_WORDS, Material
from benchmarks.wake_curves import Curve, draw
from benchmarks.wake_peers import OPEN_THRESHOLD, Sphinx, open_wake_word
from models.audio.word_streams import RATE, Found, Scene, matches
from recognizer.compute.parallel import cores, serial_blas
from recognizer.corpus.clip import Clip
from recognizer.evaluation.layout import duration, per_hour, percent
from recognizer.model.model import Model
from recognizer.synthesis.takes import synthetic_clips

FEATURES = ("pretrained", "mfcc")
MODES = {False: "alone", True: "between talk"}  # the scene for `listen`, and for `listen --anywhere`
SPEAKERS = ("george", "jackson", "lucas", "nicolas", "theo", "yweweler")
DIGITS, LATER = "0123456789", range(TAKES, TAKES + 10)
TYPED = (("lights on", "lights off", "stop"), ("stop", "go", "left", "right"))
RATES = (0.5, 1, 2, 5, 20)  # false alarms an hour
PARTS = 6  # of the talk, which processes hear side by side
CHUNK, LATENCY = RATE // 50, 0.5


@dataclass(frozen=True)
class Run:
    """What several jobs need is cached, so that each pass over the talk is made once."""

    audio: Material
    features: tuple[str, ...]
    picture: str
    processes: Executor

    @property
    def speakers(self) -> Sequence[str]:
        return SPEAKERS[: 1 if self.audio.quick else None]

    def trained(self, clips: Sequence[Clip], features: str) -> Model:
        return replace(self.audio.corpora, features=features).trained(list(clips))

    def found(self, model: Model, scenes: Sequence[Scene], anywhere: bool) -> list[np.ndarray]:
        """The confidence with which each word of each scene is reported."""
        heard = self.processes.map(partial(reports, model, anywhere), (scene.samples for scene in scenes))
        return [scene.scores(some) for scene, some in zip(scenes, heard, strict=True)]

    def alarms(self, hear: Callable[[np.ndarray], list[Found]]) -> np.ndarray:
        """The score of each report in the talk."""
        heard = self.processes.map(hear, np.array_split(self.audio.talk, PARTS))
        return np.array([report.score for some in heard for report in some])


@serial_blas()
def reports(model: Model, anywhere: bool, samples: np.ndarray) -> list[Found]:
    """Every report in the samples, of any confidence. A threshold only picks among them."""
    chunks = np.split(samples, range(0, len(samples), 3 * RATE))
    heard = model.stream(chunks, RATE, threshold=0, anywhere=anywhere)
    return [Found(str(result.word), result.start, result.end, result.confidence) for result in heard]


@cache
def wake_model(run: Run, word: str, features: str, typed: bool) -> Model:
    takes = synthetic_clips([word]) if typed else (Clip(path, word) for path in run.audio.wake(word)[0])
    return run.trained(list(takes), features)


@cache
def digit_model(run: Run, speaker: str, features: str) -> Model:
    return run.trained(run.audio.digits(speaker, DIGITS[:5], range(TAKES)), features)


@cache
def wake_scene(run: Run, word: str, anywhere: bool) -> Scene:
    return (run.audio.between_talk if anywhere else run.audio.alone)(run.audio.wake(word)[1])


@cache
def wake_curve(run: Run, word: str, model: Model, anywhere: bool) -> Curve:
    [hits] = run.found(model, [wake_scene(run, word, anywhere)], anywhere)
    return Curve(hits, run.alarms(partial(reports, model, anywhere)), run.audio.hours)


def wake_words(run: Run, anywhere: bool, typed: bool = False) -> None:
    table(
        ("Typed wake words" if typed else "Wake words") + ", with --anywhere" * anywhere,
        f"Models of {'the spelling' if typed else 'five clips'}, at their own thresholds. "
        f"The test clips lie {MODES[anywhere]}. "
        f"False alarms are on {duration(run.audio.hours)} of `talk/test`.",
        ["features", "word", "found", "false alarms", "an hour"],
    )
    for features, word in product(run.features, WAKE_WORDS):
        model = wake_model(run, word, features, typed)
        hits, alarms, _ = wake_curve(run, word, model, anywhere)
        row(features, word, _share(hits >= model.threshold), *_rate(run, alarms >= model.threshold))


def scenes(run: Run) -> None:
    audio = run.audio
    staged: dict[str, Callable[[Sequence[Clip]], Scene]] = {
        "0.4 s after louder talk": audio.after_louder_talk,
        "said twice": audio.twice,
        "a sentence straight after": audio.before_a_sentence,
        "10 dB over talk": partial(audio.over_talk, snr=10),
    }
    staged |= {f"{snr} dB over music": partial(audio.over, sound=audio.music, snr=snr) for snr in (10, 5, 0)}
    table("Wake words in scenes", "The share found by `listen`.", ["features", "word", *staged])
    for features, word in product(run.features, WAKE_WORDS):
        model = wake_model(run, word, features, False)
        found = run.found(model, [stage(audio.wake(word)[1]) for stage in staged.values()], False)
        row(features, word, *(_share(hits >= model.threshold) for hits in found))


def digits(run: Run) -> None:
    table(
        "Five digits",
        "For each FSDD speaker, a model of takes 0-4 hears takes 5-14. For false alarms, each model hears "
        "another part of `talk/test`.",
        ["features", "1.5 s apart", "0.35 s apart", "10 dB over talk", "false alarms", "an hour"],
    )
    audio, parts = run.audio, np.array_split(run.audio.talk, len(run.speakers))
    for features in run.features:
        models = [digit_model(run, speaker, features) for speaker in run.speakers]
        named = []
        for speaker, model in zip(run.speakers, models, strict=True):
            clips = audio.some(audio.digits(speaker, DIGITS[:5], LATER))
            staged = [audio.in_a_row(clips, 1.5), audio.in_a_row(clips, 0.35), audio.over_talk(clips, 10)]
            named.append(np.array(run.found(model, staged, False)) >= model.threshold)
        heard = zip(models, run.processes.map(reports, models, [False] * len(models), parts), strict=True)
        passed = [report.score >= model.threshold for model, some in heard for report in some]
        row(features, *map(_share, np.hstack(named)), *_rate(run, passed))


def readers(run: Run) -> None:
    table(
        "Five digits, over many readers",
        "The share found over each recording of `talk/test`. The models of `digits` take turns.",
        ["features", "dB over the talk", "recordings", "mean", "least", "most"],
    )
    audio = run.audio
    for features, snr in product(run.features, (10, 5)):
        staged = []
        for speaker, talk in zip(cycle(run.speakers), audio.recordings_of_talk()):
            model, clips = digit_model(run, speaker, features), audio.digits(speaker, DIGITS[:5], LATER[:5])
            staged.append((model, audio.over(audio.some(clips), talk, snr)))
        heard = run.processes.map(
            reports, [m for m, _ in staged], [False] * len(staged), [s.samples for _, s in staged]
        )
        found = [
            np.mean(scene.scores(some) >= model.threshold)
            for (model, scene), some in zip(staged, heard, strict=True)
        ]
        row(features, snr, len(found), *(percent(float(f(found))) for f in (np.mean, np.min, np.max)))


def typed_in_talk(run: Run) -> None:
    table(
        "Typed commands, and talk",
        f"False alarms in {duration(run.audio.hours)} of `talk/test`.",
        ["features", "words", "mode", "false alarms", "an hour"],
    )
    for features, words in product(run.features, TYPED):
        model = run.trained(list(synthetic_clips(words)), features)
        for anywhere in MODES:
            alarms = run.alarms(partial(reports, model, anywhere))
            row(features, ", ".join(words), _mode(anywhere), *_rate(run, alarms >= model.threshold))


def peer(run: Run) -> None:
    table(
        "openWakeWord",
        f"Its own model of “alexa” in release 0.4.0, at its usual threshold of {OPEN_THRESHOLD}.",
        ["alone", "between talk", "10 dB over talk", "false alarms", "an hour"],
    )
    staged = [
        *(wake_scene(run, "alexa", mode) for mode in MODES),
        run.audio.over_talk(run.audio.wake("alexa")[1], 10),
    ]
    heard = run.processes.map(open_wake_word, (scene.samples for scene in staged))
    found = (_share(scene.scores(some) >= OPEN_THRESHOLD) for scene, some in zip(staged, heard, strict=True))
    row(*found, *_rate(run, run.alarms(open_wake_word) >= OPEN_THRESHOLD))


def delay(run: Run) -> None:
    table(
        "Delay",
        "The audio read, in 20 ms chunks, between a wake word's end by its energy and its report.",
        ["features", "mode", "words", "median", "95th percentile", f"within {1000 * LATENCY:.0f} ms"],
    )
    for features, anywhere in product(run.features, MODES):
        scenes = [(wake_model(run, w, features, False), wake_scene(run, w, anywhere)) for w in WAKE_WORDS]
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
        "Thresholds are fitted to `talk/test`. Between talk, ours "
        f"is `--anywhere`. PocketSphinx seeks all three words at once, in "
        f"{(time.process_time() - began) / run.audio.hours:.0f} s of CPU an hour. See {run.picture}.",
        ["clips", "word", "system", *(f"{rate:g} an hour" for rate in RATES)],
    )
    found = {}
    for anywhere, word in product(MODES, WAKE_WORDS):
        scene, own = wake_scene(run, word, anywhere), np.array([a.score for a in alarms if a.word == word])
        systems = {"PocketSphinx": Curve(scene.scores(sphinx.reports(scene.samples)), own, run.audio.hours)}
        systems |= {
            name: wake_curve(run, word, wake_model(run, word, name, False), anywhere) for name in run.features
        }
        found[MODES[anywhere], word] = systems
        for name, curve in systems.items():
            row(MODES[anywhere], word, name, *(percent(curve.found(rate)) for rate in RATES))
    draw(found, run.picture)


def _rate(run: Run, passed: "np.typing.ArrayLike") -> tuple[int, str]:
    count = int(np.sum(np.asarray(passed)))
    return count, per_hour(count / run.audio.hours)


def _share(outcomes: "np.typing.ArrayLike") -> str:
    return percent(float(np.mean(np.asarray(outcomes))))


def _mode(anywhere: bool) -> str:
    return "`listen --anywhere`" if anywhere else "`listen`"


JOBS: dict[str, Callable[[Run], None]] = {
    "wake": lambda run: wake_words(run, False),
    "anywhere": lambda run: wake_words(run, True),
    "typed-wake": lambda run: wake_words(run, True, typed=True),
    "scenes": scenes,
    "digits": digits,
    "readers": readers,
    "typed": typed_in_talk,
    "openwakeword": peer,
    "delay": delay,
    "curves": curves,
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(JOBS)))
@corpora_flag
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
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(cores()) as processes:
        run = Run(Material(corpora, Path(scratch), quick), tuple(dict.fromkeys(features)), picture, processes)
        for name in names or JOBS:
            JOBS[name](run)


if __name__ == "__main__":
    main()
