"""An evaluation as one HTML page, with no script and no link to anything else."""

import base64
import html
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from string import Template

import numpy as np

from recognizer.audio.read import wav_bytes
from recognizer.audio.sound import Sound
from recognizer.errors import RecognizerError
from recognizer.evaluation.alarm_chart import alarm_chart
from recognizer.evaluation.false_alarms import FalseAlarms
from recognizer.evaluation.layout import duration, per_hour, percent, percent_range, printable
from recognizer.evaluation.noise import Noise
from recognizer.evaluation.scoring import Evaluation, Tally, Trial
from recognizer.evaluation.summary import (
    ALARM_COLUMNS,
    LONGEST_LIST,
    WIDEST_MATRIX,
    WORST_ALARMS,
    advice,
    alarm_row,
)
from recognizer.files import Output, write_output

# Every report holds this content security policy, by which it is told from a user's own page.
REPORT_FILE = Output(
    "a report", rb"<!doctype html>.*default-src 'none'; style-src 'unsafe-inline'; media-src data:"
)
AUDIO_BYTES = 8_000_000  # in the whole page
MOST_PLAYERS = 200  # a browser slows down with many more
PLAYBACK_RATE = 16_000  # Hz, at most; no default model hears more
THRESHOLDS = (0, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)
CHART_WIDTH, CHART_HEIGHT = 440, 220


def write_report(
    path: str | os.PathLike[str],
    evaluation: Evaluation,
    *,
    model_name: str,
    corpus_name: str,
    noise: Noise | None = None,
    alarms: FalseAlarms | None = None,
) -> None:
    """`noise` is what was added to the clips, so that an error sounds as the model heard it."""
    tallies = _tallies("word", evaluation.per_word) + _tallies("speaker", evaluation.per_speaker)
    body = [
        _headlines(evaluation, alarms),
        _false_alarms(alarms) if alarms else "",
        _confusion(evaluation),
        f'<div class="pair">{tallies}</div>',
        _rejection(evaluation),
        *_clip_lists(evaluation, noise),
    ]
    template = Template(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))
    title = _escaped(f"{model_name} on {corpus_name}")
    page = template.substitute(title=title, notes=_notes(evaluation, noise), body="\n".join(body))
    write_output(path, REPORT_FILE, page.encode())


def _notes(evaluation: Evaluation, noise: Noise | None) -> str:
    trials = evaluation.trials
    notes = f"<p>{len(trials):,} clips{f', in noise at {noise.snr:g} dB SNR' if noise else ''}</p>"
    cautions = {
        "Clips that were also trained on, which make the accuracy too high": evaluation.trained_on,
        "Clips of words that the model does not know, counted as wrong": sum(not t.known for t in trials),
        "Clips that could not be read, counted as wrong": sum(bool(t.error) for t in trials),
    }
    return notes + "".join(f'<p class="warning">{text}: {n:,}</p>' for text, n in cautions.items() if n)


def _headlines(evaluation: Evaluation, alarms: FalseAlarms | None) -> str:
    tally, threshold = evaluation.overall, f"at the threshold {evaluation.threshold:.3g}"
    counts = f"{tally.correct:,} of {tally.total:,}; 95% interval {percent_range(tally.interval)}"
    figures = [
        ("Accuracy of the best word", tally.accuracy, counts),
        ("Known words rejected", evaluation.rejected(known=True), threshold),
        ("Unknown words rejected", evaluation.rejected(known=False), threshold),
        ("Calibration error", evaluation.calibration_error, "mean gap between confidence and accuracy"),
    ]
    shown = [(name, percent(share), detail) for name, share, detail in figures if share is not None]
    if alarms:
        detail = f"{alarms.own.alarms:,} in {duration(alarms.own.hours)}, {threshold}"
        shown.append(("False alarms an hour", per_hour(alarms.own.per_hour), detail))
    cards = [
        f"<div><dt>{name}</dt><dd>{value}<small>{note}</small></dd></div>" for name, value, note in shown
    ]
    return f"<dl>{''.join(cards)}</dl>"


def _false_alarms(alarms: FalseAlarms) -> str:
    own, rows = alarms.own, []
    for point in sorted({own, *alarms.curve[::8], *filter(None, [alarms.advised])}):
        threshold, *cells = alarm_row(point)
        if point == own or point.threshold != own.threshold:
            rows.append([f"<mark>{threshold}</mark>" if point == own else threshold, *cells])
    first, *cautions = advice(alarms)
    content = f'<p class="advice">{first.replace("  ", "<br>")}</p>' + "".join(
        f'<p class="warning">{c}</p>' for c in cautions
    )
    content += (
        f'<div class="pair">{alarm_chart(alarms) if own.clips else ""}{_table(ALARM_COLUMNS, rows)}</div>'
    )
    if worst := [
        [_text(str(r.word)), f"{r.confidence:.3f}", f"{r.start:.2f}&nbsp;s", f"<small>{_text(path)}</small>"]
        for path, r in alarms.alarms[:WORST_ALARMS]
    ]:
        listed = _table(["heard", "confidence", "at", "file"], worst)
        content += f'<h3>Most confident false alarms</h3><div class="errors">{listed}</div>'
    caption = (
        f"False alarms are counted in {duration(own.hours)} of sound with none of the words, and misses in "
        f"{own.clips:,} clips (rejected, or taken for another word). The threshold in use is marked."
    )
    return _section("False alarms", caption, content)


def _confusion(evaluation: Evaluation) -> str:
    """Only a word that was said gets a row, and only one that the model knows gets a column."""
    counts = Counter((t.clip.word, t.answer) for t in evaluation.trials if t.answer is not None)
    if len(evaluation.words) > WIDEST_MATRIX:
        common = [[*map(_text, pair), f"{n:,}"] for pair, n in counts.most_common() if pair[0] != pair[1]]
        table = _table(["said", "answered", "times"], common[:LONGEST_LIST]) if common else ""
        return _section("Most frequent confusions", "There are too many words for a matrix.", table)
    unknown = {trial.clip.word for trial in evaluation.trials if not trial.known}
    columns, rows = [word for word in evaluation.words if word not in unknown], []
    for said, tally in evaluation.per_word.items():
        cells = []
        for answered in columns:
            count = counts[said, answered]
            shade = 12 + 43 * count / tally.total if count else 0  # a single error still shows
            cells.append(
                f'<td class="{"right" if said == answered else "wrong"}" style="--shade:{shade:.0f}%" '
                f'title="said {_escaped(said)}, answered {_escaped(answered)}">{count or ""}</td>'
            )
        rows.append(f'<tr><th scope="row">{_text(said)}</th>{"".join(cells)}</tr>')
    head = "".join(f'<th scope="col">{_text(word)}</th>' for word in ["", *columns])
    classes = "matrix long" if any(len(word) > 2 for word in columns) else "matrix"
    table = f'<table class="{classes}"><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody></table>'
    caption = "Each row is the word that was said, and each column the model's answer."
    return _section("Confusion matrix", caption, f'<div class="scroll">{table}</div>')


def _tallies(name: str, tallies: dict[str, Tally]) -> str:
    worst_first = sorted(tallies.items(), key=lambda item: (item[1].accuracy, -item[1].total))
    rows = [[_text(key), percent(t.accuracy), f"{t.correct}/{t.total}", _bar(t)] for key, t in worst_first]
    table = _table([name, "accuracy", "correct", "95% interval"], rows)
    return _section(f"By {name}", f"{len(rows):,} in all, the worst first.", table) if rows else ""


def _bar(tally: Tally) -> str:
    low, high = map(percent, tally.interval)
    return (
        f'<svg class="bar" role="img"><title>{percent_range(tally.interval)}</title>'
        '<line x2="100%" y1="6" y2="6" opacity=".25"/>'
        f'<line x1="{low}" x2="{high}" y1="6" y2="6" stroke-width="6" opacity=".35"/>'
        f'<circle cx="{percent(tally.accuracy)}" cy="6" r="3.5"/></svg>'
    )


def _rejection(evaluation: Evaluation) -> str:
    heard = [trial for trial in evaluation.trials if not trial.error]
    right = np.array([t.confidence for t in heard if t.correct])
    wrong = np.array([t.confidence for t in heard if t.known and not t.correct])
    unknown = np.array([t.confidence for t in heard if not t.known])

    def share(part: int, whole: int) -> str:
        return percent(part / whole) if whole else "-"

    rows = []
    for threshold in sorted({*THRESHOLDS, evaluation.threshold}):
        hits, errors, impostors = (int((group >= threshold).sum()) for group in (right, wrong, unknown))
        known, label = len(right) + len(wrong), f"{threshold:.3g}"
        rows.append(
            [
                f"<mark>{label}</mark>" if threshold == evaluation.threshold else label,
                share(known - hits - errors, known),
                share(len(unknown) - impostors, len(unknown)),
                share(hits, hits + errors + impostors),
            ]
        )
    table = _table(
        ["threshold", "known words rejected", "unknown words rejected", "right, if accepted"], rows
    )
    groups = [("right", "green", right), ("wrong", "red", wrong), ("unknown word", "amber", unknown)]
    chart = _chart([group for group in groups if len(group[2])], evaluation.threshold)
    caption = (
        "The share of answers that turn into “no word” as the threshold rises. The one in use is marked."
    )
    return _section("Rejection", caption, f'<div class="pair">{chart}{table}</div>')


def _chart(groups: Sequence[tuple[str, str, np.ndarray]], threshold: float) -> str:
    """A curve for each (name, colour, confidences): the share that each threshold rejects."""
    width, height, parts = CHART_WIDTH, CHART_HEIGHT, []
    for tick in np.linspace(0, 1, 5):
        x, y = tick * width, (1 - tick) * height
        parts += [
            f'<line x2="{width}" y1="{y}" y2="{y}"/>',
            f'<text x="-8" y="{y + 4}" text-anchor="end">{tick:.0%}</text>',
            f'<text x="{x}" y="{height + 18}" text-anchor="middle">{tick:g}</text>',
        ]
    for index, (name, colour, confidences) in enumerate(groups):
        under = np.searchsorted(np.sort(confidences), np.linspace(0, 1, width + 1)) / len(confidences)
        points = " ".join(f"{x},{(1 - share) * height:.1f}" for x, share in enumerate(under))
        parts += [
            f'<polyline points="{points}" stroke="var(--{colour})"/>',
            f'<text x="{index * 130}" y="-14" fill="var(--{colour})">━ {name} ({len(confidences):,})</text>',
        ]
    parts += [
        f'<line class="threshold" x1="{threshold * width:.1f}" x2="{threshold * width:.1f}" y2="{height}"/>',
        f'<text x="{width / 2}" y="{height + 36}" text-anchor="middle">threshold</text>',
    ]
    return (
        f'<svg class="chart" viewBox="-44 -30 {width + 60} {height + 72}" role="img" '
        f'aria-label="Rejected answers at each threshold">{"".join(parts)}</svg>'
    )


def _clip_lists(evaluation: Evaluation, noise: Noise | None) -> Iterator[str]:
    """The errors, and the right answers that were rejected. The errors have the first claim on audio."""
    threshold = evaluation.threshold
    ranked = sorted(enumerate(evaluation.trials), key=lambda item: -item[1].confidence)
    errors = [(index, t) for index, t in ranked if not t.correct]
    rejected = [(index, t) for index, t in ranked if t.is_right_but_under(threshold)]
    rows = [
        [_text(t.clip.word), _text(t.answer or "-"), _confidence(t, threshold), player, _file(t)]
        for (_, t), player in zip(errors + rejected, _players(errors + rejected, noise), strict=True)
    ]
    if errors:
        yield _clip_list("Errors", rows[: len(errors)])
    else:
        yield _section("Errors", "None: every clip was named correctly.", "")
    if rejected:
        yield _clip_list("Right, but rejected", rows[len(errors) :])


def _clip_list(heading: str, rows: Sequence[Sequence[str]]) -> str:
    caption = f"{len(rows):,} in all, the most confident first."
    if not all(player for *_, player, _ in rows):
        caption += " To keep the page small, not all have their audio."
    table = _table(["said", "answered", "confidence", "audio", "file"], rows)
    return _section(heading, caption, f'<div class="errors">{table}</div>')


def _confidence(trial: Trial, threshold: float) -> str:
    rejected = " <small>rejected</small>" if trial.confidence < threshold else ""
    return "-" if trial.error else f"{trial.confidence:.2f}{rejected}"


def _file(trial: Trial) -> str:
    return f"<small>{_text(trial.clip.path)}</small>"


def _players(trials: Iterable[tuple[int, Trial]], noise: Noise | None) -> Iterator[str]:
    """For each trial, an audio player, or why its clip cannot be read, or nothing once the page is full."""
    bytes_left = AUDIO_BYTES
    for rank, (index, trial) in enumerate(trials):
        try:
            if trial.error:
                raise RecognizerError(trial.error)
            encoded = _encoded(trial.clip.load(), index, noise) if rank < MOST_PLAYERS else None
        except RecognizerError as error:
            yield f"<small>{_text(str(error).removeprefix(f'{trial.clip.path}: '))}</small>"
            continue
        if encoded is None or len(encoded) > bytes_left:
            yield ""
        else:
            bytes_left -= len(encoded)
            yield f'<audio controls preload="metadata" src="data:audio/wav;base64,{encoded}"></audio>'


def _encoded(sound: Sound, index: int, noise: Noise | None) -> str:
    """The clip as a WAV file in base64. All get the same volume, which the model ignores too."""
    sound = noise.around(sound, index) if noise else sound
    samples = sound.at(rate := min(sound.rate, PLAYBACK_RATE))
    levelled = 0.7 * samples / np.abs(samples).max(initial=1e-6)
    return base64.b64encode(wav_bytes(Sound(levelled, rate))).decode()


def _section(heading: str, caption: str, content: str) -> str:
    return f"<section><h2>{heading}</h2><p>{caption}</p>{content}</section>"


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The cells are HTML."""
    names = "".join(f'<th scope="col">{name}</th>' for name in head)
    body = "\n".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    return f'<div class="scroll"><table><thead><tr>{names}</tr></thead><tbody>{body}</tbody></table></div>'


def _text(text: str) -> str:
    """Escaped, and isolated so that a right-to-left word does not reorder its neighbours."""
    return f"<bdi>{_escaped(text)}</bdi>"


def _escaped(text: str) -> str:
    return html.escape(printable(text))
