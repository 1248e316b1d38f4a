"""Geometry for charts drawn as SVG on the server. Floats are fine here: they place ink, and are never reported."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

from vorvel.base import clock
from vorvel.web.display import figure

WIDTH, LEFT, RIGHT, TOP, FOOT = 960, 64, 24, 12, 28
Number = float | Decimal


class Mark(NamedTuple):
    x: str
    y: str
    style: str
    title: str = ""
    url: str = ""


@dataclass
class Chart:
    """Paths and dots in the data's own units, drawn by shared/chart.html."""

    description: Any
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    height: int = 280
    paths: list[tuple[str, str]] = field(default_factory=list)
    dots: list[Mark] = field(default_factory=list)
    x_labels: list[Mark] = field(default_factory=list)
    y_labels: list[Mark] = field(default_factory=list)
    legend: list[tuple[str, Any]] = field(default_factory=list)

    @property
    def box(self) -> str:
        return f"0 0 {WIDTH} {self.height}"

    def x(self, value: Number) -> str:
        low, high = self.x_range
        return f"{LEFT + (float(value) - low) / (high - low or 1) * (WIDTH - LEFT - RIGHT):.1f}"

    def y(self, value: Number) -> str:
        low, high = self.y_range
        return f"{self.height - FOOT - (float(value) - low) / (high - low or 1) * (self.height - FOOT - TOP):.1f}"

    def line(self, style: str, *runs: Iterable[tuple[Number, Number]]) -> None:
        drawn = ["L".join(f"{self.x(x)} {self.y(y)}" for x, y in run) for run in runs]
        self.paths.append((style, "".join(f"M{run}" for run in drawn if run)))

    def boxes(self, style: str, boxes: Iterable[tuple[Number, Number, Number, Number]]) -> None:
        """Each box is left, right, bottom, top. One too thin to see is left out."""
        corners = ((self.x(a), self.x(b), self.y(c), self.y(d)) for a, b, c, d in boxes)
        self.paths.append((style, "".join(f"M{a} {c}H{b}V{d}H{a}Z" for a, b, c, d in corners if a != b)))

    def level(self, style: str, value: Number) -> None:
        self.line(style, [(x, value) for x in self.x_range])

    def dot(self, style: str, x: Number, y: Number, title: str = "", url: str = "") -> None:
        self.dots.append(Mark(self.x(x), self.y(y), style, title, url))

    def label_x(self, labels: Iterable[tuple[Number, str]]) -> None:
        self.x_labels = [Mark(self.x(x), str(self.height - 8), "", text) for x, text in labels]

    def label_hours(self) -> None:
        """For an x axis in hours since midnight."""
        hours = range(math.ceil(self.x_range[0]), math.floor(self.x_range[1]) + 1)
        self.label_x((hour, f"{hour:02}:00") for hour in hours)

    def label_y(self, unit: str = "") -> None:
        low, high = self.y_range
        rough = (high - low) / 6
        step = next(s for n in (1, 2, 5, 10) if (s := n * Decimal(10) ** math.floor(math.log10(rough))) >= rough)
        values = [n * step for n in range(math.ceil(low / float(step)), math.floor(high / float(step)) + 1)]
        self.y_labels = [Mark(str(LEFT - 8), self.y(value), "", f"{figure(value)}{unit}") for value in values]
        self.line("grid", *([(x, value) for x in self.x_range] for value in values))


def padded(values: Sequence[Number]) -> tuple[float, float]:
    low, high = float(min(values)), float(max(values))
    margin = (high - low) * 0.08 or high * 0.01 or 1
    return low - margin, high + margin


def hours_of(moment: datetime | time) -> float:
    local = moment.astimezone(clock.MILAN) if isinstance(moment, datetime) else moment
    return local.hour + local.minute / 60 + local.second / 3600
