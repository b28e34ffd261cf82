"""Lays out bar charts in percentages, so that the SVG stretches and its text does not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

_DATE_LABELS = 4


@dataclass(frozen=True, slots=True)
class Series:
    label: str
    colour: str  # the end of a class name in admin.css
    values: Mapping[date, float]


@dataclass(frozen=True, slots=True)
class Bar:
    series: Series
    day: date
    value: float
    x: str
    y: str
    width: str
    height: str


@dataclass(frozen=True, slots=True)
class Chart:
    bars: list[Bar]
    levels: list[tuple[int, str]]  # value, y
    dates: list[tuple[date, str]]  # day, x


def stacked(days: Sequence[date], series: Sequence[Series], top: int | None = None) -> Chart:
    tallest = max(sum(entry.values.get(day, 0) for entry in series) for day in days)
    top = top or _round_up(tallest)
    slot, bars = 1 / len(days), []
    for position, day in enumerate(days):
        level = 0.0
        for entry in series:
            if value := entry.values.get(day):
                level += value
                box = ((position + 0.1) * slot, 1 - level / top, 0.8 * slot, value / top)
                bars.append(Bar(entry, day, value, *map(_percent, box)))
    labelled = (int((n + 0.5) * len(days) / _DATE_LABELS) for n in range(_DATE_LABELS))
    return Chart(
        bars,
        [(top * quarter // 4, _percent(1 - quarter / 4)) for quarter in range(5)],
        [(days[position], _percent((position + 0.5) * slot)) for position in labelled],
    )


def _round_up(value: float) -> int:
    """A top for the axis whose quarters are round numbers."""
    scale = 1
    while True:
        for step in (1, 2, 3, 5):
            if 4 * step * scale >= value:
                return 4 * step * scale
        scale *= 10


def _percent(fraction: float) -> str:
    """As text, because a template would give a float the reader's decimal comma."""
    return f"{100 * fraction:.2f}%"
