"""An evaluation as text for the terminal."""

from collections import Counter

from recognizer.evaluation.false_alarms import FalseAlarms, Point
from recognizer.evaluation.layout import as_text, duration, per_hour, percent, percent_range
from recognizer.evaluation.scoring import Evaluation, Tally

WIDEST_MATRIX = 40  # words
LONGEST_LIST = 40  # rows; --json and --report hold them all
WORST_ALARMS = 10
ALARM_COLUMNS = ("threshold", "false alarms", "an hour", "95% interval", "words missed")


def headline(evaluation: Evaluation) -> str:
    tally = evaluation.overall
    return (
        f"Accuracy {percent(tally.accuracy)} ({tally.correct:,} of {tally.total:,}; "
        f"95% interval {percent_range(tally.interval)})"
    )


def summary(evaluation: Evaluation, alarms: FalseAlarms | None = None) -> str:
    sections = [
        "\n".join([headline(evaluation), *_rejection(evaluation)]),
        _tallies("word", evaluation.per_word),
        _tallies("speaker", evaluation.per_speaker),
        confusion(evaluation),
        _mistakes(evaluation),
        _false_alarms(alarms) if alarms else "",
    ]
    return "\n\n".join(filter(None, sections))


def confusion(evaluation: Evaluation) -> str:
    words = evaluation.words
    if len(words) > WIDEST_MATRIX:
        pairs = Counter((t.clip.word, t.answer) for t in evaluation.mistakes if t.answer).most_common(10)
        rows = [("said", "answered", "times"), *((*pair, str(count)) for pair, count in pairs)]
        return "Most frequent confusions\n" + as_text(rows, left=(0, 1)) if pairs else ""
    matrix = [
        [word, *(str(n or ".") for n in row)] for word, row in zip(words, evaluation.confusion, strict=True)
    ]
    return "Confusion matrix (rows: word said; columns: answer)\n" + as_text([["", *words], *matrix])


def advice(alarms: FalseAlarms) -> list[str]:
    """Which threshold gives the wanted rate, and whether the recordings can show that."""
    wanted, command = f"{alarms.wanted:g} an hour", "listen --anywhere" if alarms.anywhere else "listen"
    if (chosen := alarms.chosen) is None:
        return [f"No threshold keeps false alarms to {wanted}: give such recordings to  train --unknown"]
    lines = [f"For at most {wanted}, use  {command} --threshold {chosen.threshold}"]
    if alarms.too_short:
        lines.append(
            f"The recordings are too short to show {wanted}, which takes {duration(1 / alarms.wanted)} "
            f"or more: at that threshold the true rate may be {per_hour(chosen.interval[1])} an hour"
        )
    return lines


def alarm_row(point: Point) -> tuple[str, ...]:
    missed = "-" if point.missed_share is None else percent(point.missed_share)
    interval = "-".join(map(per_hour, point.interval))
    return str(point.threshold), f"{point.alarms:,}", per_hour(point.per_hour), interval, missed


def _false_alarms(alarms: FalseAlarms) -> str:
    own = alarms.own
    rows = [("", *ALARM_COLUMNS), ("in use", *alarm_row(own))]
    rows += [(f"for {alarms.wanted:g} an hour", *alarm_row(alarms.chosen))] if alarms.chosen else []
    worst = [
        (str(result.word), f"{result.confidence:.3f}", f"{result.start:.2f} s", path)
        for path, result in alarms.alarms[:WORST_ALARMS]
    ]
    listed = as_text([("heard", "confidence", "at", "file"), *worst], left=(0, 3))
    return "\n".join(
        [
            *([f"Most confident false alarms\n{listed}\n"] if worst else []),
            f"False alarms in {duration(own.hours)} of sound with none of the words, "
            f"and misses in {own.clips:,} clips",
            as_text(rows),
            *advice(alarms),
        ]
    )


def _rejection(evaluation: Evaluation) -> list[str]:
    lines = []
    for known, name in ((True, "known"), (False, "unknown")):
        if (share := evaluation.rejected(known=known)) is not None:
            lines.append(
                f"At the threshold {evaluation.threshold:g}, {percent(share)} of {name} words are rejected"
            )
    if (error := evaluation.calibration_error) is not None:
        lines.append(f"Calibration error {percent(error)} (the mean gap between confidence and accuracy)")
    return lines


def _tallies(name: str, tallies: dict[str, Tally]) -> str:
    shown = list(tallies.items())
    if len(shown) > LONGEST_LIST:
        shown = sorted(shown, key=lambda item: (item[1].accuracy, -item[1].total))[:10]
        name = f"{name} (the worst 10 of {len(tallies):,})"
    rows = [(key, percent(tally.accuracy), f"{tally.correct}/{tally.total}") for key, tally in shown]
    return as_text([(name, "accuracy", "correct"), *rows]) if rows else ""


def _mistakes(evaluation: Evaluation) -> str:
    mistakes = evaluation.mistakes
    rows = [(t.clip.word, t.answer or "(unreadable)", t.clip.path) for t in mistakes[:LONGEST_LIST]]
    more = (
        f"\nand {len(mistakes) - len(rows):,} more, which --json lists" if len(mistakes) > len(rows) else ""
    )
    table = as_text([("said", "answered", "file"), *rows], left=range(3))
    return f"Misrecognised\n{table}{more}" if rows else ""
