"""An evaluation as text for the terminal."""

from collections.abc import Sequence

from recognizer.evaluation.false_alarms import FalseAlarms, Point
from recognizer.evaluation.layout import as_text, duration, per_hour, percent, percent_range
from recognizer.evaluation.scoring import Evaluation, Tally

WIDEST_MATRIX = 40  # words
LONGEST_LIST = 40  # rows; --report holds them all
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
        _right_but_rejected(evaluation),
        false_alarms(alarms) if alarms else "",
    ]
    return "\n\n".join(filter(None, sections))


def confusion(evaluation: Evaluation) -> str:
    words = evaluation.words
    if len(words) > WIDEST_MATRIX:
        pairs = evaluation.commonest_confusions[:10]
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
    too_short = (
        f"The recordings are too short to show {wanted}, which takes {duration(1 / alarms.wanted)} or more. "
        f"The true rate may be as high as {per_hour(chosen.interval[1])} an hour"
    )
    if alarms.advised is None:
        return ["There was no false alarm: keep the threshold for now", too_short]
    purpose = (
        "To miss fewer words, with at most" if chosen.threshold < alarms.own.threshold else "For at most"
    )
    return [
        f"{purpose} {wanted}, use  {command} --threshold {chosen.threshold}",
        *[too_short] * alarms.too_short,
    ]


def alarm_row(point: Point) -> tuple[str, ...]:
    missed = "-" if point.missed_share is None else percent(point.missed_share)
    interval = "-".join(map(per_hour, point.interval))
    return str(point.threshold), f"{point.alarms:,}", per_hour(point.per_hour), interval, missed


def worst_first(tallies: dict[str, Tally]) -> list[tuple[str, Tally]]:
    return sorted(tallies.items(), key=lambda item: (item[1].accuracy, -item[1].total))


def false_alarms(alarms: FalseAlarms) -> str:
    own = alarms.own
    rows = [("", *ALARM_COLUMNS), ("in use", *alarm_row(own))]
    rows += [(f"for {alarms.wanted:g} an hour", *alarm_row(alarms.advised))] if alarms.advised else []
    worst = [
        (str(result.word), f"{result.confidence:.3f}", f"{result.start:.2f} s", path)
        for path, result in alarms.alarms[:WORST_ALARMS]
    ]
    listed = as_text([("heard", "confidence", "at", "file"), *worst], left=(0, 3))
    return "\n".join(
        [
            *([f"Most confident false alarms\n{listed}\n"] if worst else []),
            f"False alarms in {duration(own.hours)} of sound with none of the words, "
            f"and misses in {own.clips:,} clips (rejected, or taken for another word)",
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
        shown = worst_first(tallies)[:10]
        name = f"{name} (the worst 10 of {len(tallies):,})"
    rows = [(key, percent(tally.accuracy), f"{tally.correct}/{tally.total}") for key, tally in shown]
    return as_text([(name, "accuracy", "correct"), *rows]) if rows else ""


def _mistakes(evaluation: Evaluation) -> str:
    rows = [(t.clip.word, t.answer or "(unreadable)", t.clip.path) for t in evaluation.mistakes]
    return _clip_list("Misrecognised", ("said", "answered", "file"), rows)


def _right_but_rejected(evaluation: Evaluation) -> str:
    trials = [trial for trial in evaluation.trials if trial.is_right_but_under(evaluation.threshold)]
    rows = [(t.clip.word, f"{t.confidence:.3f}", t.clip.path) for t in trials]
    return _clip_list("Right, but rejected", ("said", "confidence", "file"), rows)


def _clip_list(title: str, head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    table = as_text([head, *rows[:LONGEST_LIST]], left=range(len(head)))
    more = f"\nand {len(rows) - LONGEST_LIST:,} more, which --report lists" * (len(rows) > LONGEST_LIST)
    return f"{title}\n{table}{more}" if rows else ""
