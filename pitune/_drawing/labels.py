"""Curves and points that carry their own labels, placed where nothing else is drawn."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from pitune._core.arrays import Floats

# All lengths are in points.
_SPACING = 2.5
_GAPS = np.array([2.5, 12, 22, 36, 54])
_AMPLE = 7  # A label gains nothing from more clearance than this.
_TURNS = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])


@dataclass(frozen=True)
class _Mark:
    points: Floats
    text: str
    color: str
    radius: float = 0
    is_inline: bool = False


class Labeller:
    """Draws on axes whose limits and position are final. `place` then writes the labels."""

    def __init__(self, figure: Figure, axes: Axes) -> None:
        self._axes = axes
        self._renderer = FigureCanvasAgg(figure).get_renderer()  # type: ignore[no-untyped-call]
        self._marks: list[_Mark] = []
        axes.set_autoscale_on(False)

    def curve(self, xy: ArrayLike, text: str, style: dict[str, Any]) -> None:
        """Draws a line, which goes unlabelled only if none of it is in view."""
        self._axes.plot(*np.asarray(xy), **style)
        self._marks.append(_Mark(self._visible(_evenly(self._display(xy))), text, style["color"]))

    def contour(self, xy: ArrayLike, text: str, style: dict[str, Any]) -> None:
        """Draws a line whose label interrupts it, so that it cannot be taken for a neighbour's."""
        self.curve(xy, text, style)
        self._marks[-1] = replace(self._marks[-1], is_inline=True)

    def point(self, xy: tuple[float, float], text: str, style: dict[str, Any]) -> None:
        """Draws a marker."""
        self._axes.plot(*xy, color="black", markeredgewidth=0.8, zorder=5, clip_on=False, **style)
        self._marks.append(_Mark(self._display(xy), text, "black", style["markersize"] / 2))

    def avoid(self, box: Any) -> None:
        """Keeps labels off an artist, such as a legend."""
        corners = box.get_window_extent(self._renderer).get_points()
        self._marks.append(_Mark(_filled(*corners), "", ""))

    def place(self) -> None:
        """Labels the points first, since a curve offers more places."""
        obstacles = [_ring(mark) if mark.radius else mark.points for mark in self._marks]
        for index in sorted(range(len(obstacles)), key=lambda i: len(self._marks[i].points)):
            mark = self._marks[index]
            if mark.text and len(mark.points):
                others = np.vstack([np.empty((0, 2)), *obstacles[:index], *obstacles[index + 1 :]])
                write = self._inline_label if mark.is_inline else self._label
                obstacles.append(write(mark, others))

    def _inline_label(self, mark: _Mark, others: Floats) -> Floats:
        """Writes one label on its line where it has the most room, and returns what it covers."""
        text = self._axes.text(0, 0, mark.text, color=mark.color, ha="center", va="center", size=10)
        text.set_bbox({"boxstyle": "round,pad=0.08", "color": "white", "lw": 0})
        half = np.divide(text.get_window_extent(self._renderer).size, 2)
        low, high = self._axes.bbox.get_points()
        to_frame = np.minimum(mark.points - half - low, high - half - mark.points).min(axis=1)
        centre = mark.points[np.minimum(_distance(mark.points, half, others), to_frame).argmax()]
        text.set_position(tuple(self._axes.transData.inverted().transform(centre)))
        return _filled(centre - half, centre + half)

    def _label(self, mark: _Mark, others: Floats) -> Floats:
        """Writes one label at the best of many trial places, and returns what it covers."""
        text = self._axes.text(0, 0, mark.text, color=mark.color, ha="center", va="center", size=10)
        text.set_bbox({"boxstyle": "round,pad=0.08", "color": "white", "alpha": 0.7, "lw": 0})
        half = np.divide(text.get_window_extent(self._renderer).size, 2)
        along = np.unique(np.linspace(0.04, 0.96, 20) * len(mark.points) // 1).astype(int)
        at, way, gap = (x.ravel() for x in np.meshgrid(along, range(len(_TURNS)), _GAPS))
        anchors, ways = mark.points[at], _DIRECTIONS[way]
        tips = anchors + ways * (gap + mark.radius)[:, None]
        centres = tips + np.clip(2 * ways, -1, 1) * half

        clearance = _distance(centres, half, others)
        own = _distance(centres, half, mark.points)
        needs_leader = (gap > _GAPS[0]) | (clearance < own - mark.radius + 1)
        crowding = _AMPLE - np.minimum(_distance(mark.points[along], np.zeros(2), others), _AMPLE)
        crosses = _distance((anchors + tips) / 2, np.abs(tips - anchors) / 2 - 1, others) == 0
        frame = self._axes.bbox.get_points()
        outside = ((centres - half < frame[0] + 2) | (centres + half > frame[1] - 2)).any(axis=1)
        cost = (
            1000 * outside
            + 100 * (np.minimum(clearance, own) < 1.5)
            - np.minimum(clearance, _AMPLE)
            + 0.12 * gap
            + 3 * needs_leader
            + 10 * (needs_leader & (gap == _GAPS[0]))
            + 4 * (needs_leader & crosses)
            + 0.6 * crowding[np.searchsorted(along, at)]
            + 2 * np.abs(at / len(mark.points) - 0.5)
        )
        best = cost.argmin()
        to_data = self._axes.transData.inverted().transform
        text.set_position(tuple(to_data(centres[best])))
        leader = np.array([anchors[best], tips[best]])
        if needs_leader[best]:
            self._axes.plot(*to_data(leader).T, color=mark.color, linewidth=0.5)
        return np.vstack([_filled(centres[best] - half, centres[best] + half), _evenly(leader)])

    def _display(self, xy: ArrayLike) -> Floats:
        points = self._axes.transData.transform(np.reshape(xy, (2, -1)).T)
        # A point may be far off the figure, or have the logarithm of 0.
        return np.where(np.abs(points) < 1e5, points, np.nan)

    def _visible(self, points: Floats) -> Floats:
        low, high = self._axes.bbox.get_points()
        return points[((points >= low) & (points <= high)).all(axis=1)]


def _evenly(points: Floats) -> Floats:
    """Returns points a fixed distance apart along a line, with NaN in its gaps."""
    length = np.append(0, np.nancumsum(np.hypot(*np.diff(points, axis=0).T)))
    steps = np.arange(0, length[-1], _SPACING)
    return np.column_stack([np.interp(steps, length, column) for column in points.T])


def _ring(mark: _Mark) -> Floats:
    return mark.points + mark.radius * _DIRECTIONS


def _filled(low: Floats, high: Floats) -> Floats:
    x, y = (np.linspace(a, b, int((b - a) / 5) + 2) for a, b in zip(low, high, strict=True))
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def _distance(centres: Floats, half: Floats, points: Floats) -> Floats:
    """Returns each box's distance to the nearest point. `half` is one size, or one per box."""
    x, y = (
        np.maximum(
            np.abs(np.subtract.outer(a, b, dtype=np.float32))
            - np.asarray(reach, np.float32)[..., None],
            0,
        )
        for a, b, reach in zip(centres.T, points.T, half.T, strict=True)
    )
    return np.sqrt((x * x + y * y).min(axis=1, initial=1e6))
