"""Missed words against false alarms an hour, as an SVG for the report."""

import math

from recognizer.evaluation.false_alarms import FalseAlarms, Point

WIDTH, HEIGHT = 440, 220
ZERO_GAP = 44  # pixels between the mark for no alarms and the start of the logarithmic axis


def alarm_chart(alarms: FalseAlarms) -> str:
    marked = [("in use", "accent", alarms.own), (f"for {alarms.wanted:g} an hour", "amber", alarms.advised)]
    rates = [alarms.wanted, 1 / alarms.own.hours, *(p.per_hour for p in (alarms.own, *alarms.curve))]
    low = math.floor(math.log10(min(filter(None, rates))))
    high = max(math.ceil(math.log10(max(rates))), low + 1)

    def across(rate: float) -> float:
        return ZERO_GAP + (WIDTH - ZERO_GAP) * (math.log10(rate) - low) / (high - low) if rate else 0

    def place(point: Point) -> tuple[float, float]:
        return round(across(point.per_hour), 1), round(HEIGHT * (1 - (point.missed_share or 0)), 1)

    parts = []
    for share in (0, 0.25, 0.5, 0.75, 1):
        y = (1 - share) * HEIGHT
        parts += [
            f'<line x2="{WIDTH}" y1="{y}" y2="{y}"/>',
            f'<text x="-8" y="{y + 4}" text-anchor="end">{share:.0%}</text>',
        ]
    for rate in (0, *(10.0**power for power in range(low, high + 1, 1 + (high - low) // 7))):
        parts.append(f'<text x="{across(rate):.1f}" y="{HEIGHT + 18}" text-anchor="middle">{rate:,g}</text>')
    wanted, line = across(alarms.wanted), " ".join("{},{}".format(*place(point)) for point in alarms.curve)
    parts += [
        f'<line class="threshold wanted" x1="{wanted:.1f}" x2="{wanted:.1f}" y2="{HEIGHT}"/>',
        f'<polyline points="{line}" stroke="var(--green)"/>',
        '<text x="-40" y="-14">words missed</text>',
        f'<text x="{WIDTH / 2}" y="{HEIGHT + 36}" text-anchor="middle">false alarms an hour</text>',
    ]
    for index, (name, colour, point) in enumerate(marked):
        if point:
            x, y = place(point)
            parts += [  # the second is smaller, so that both show where they meet
                f'<circle cx="{x}" cy="{y}" r="{6.5 - 2.5 * index}" fill="var(--{colour})"/>',
                f'<text x="{130 + index * 100}" y="-14" fill="var(--{colour})">● {name}</text>',
            ]
    return (
        f'<svg class="chart" viewBox="-44 -30 {WIDTH + 70} {HEIGHT + 72}" role="img" '
        f'aria-label="Missed words against false alarms an hour">{"".join(parts)}</svg>'
    )
