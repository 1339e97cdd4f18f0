"""The robots driving, as a GIF."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from trundle._files import PathLike, replacing
from trundle.errors import ModelError
from trundle.views.colours import colour
from trundle.views.robots import Robot
from trundle.views.runs import Array
from trundle.views.scene import Scene
from trundle.views.shapes import chassis, directions, nose, rotated, round_below
from trundle.views.thinning import even_rows

_WIDTH, _HEIGHT, _BAND = 720, 380, 34  # Pixels. The names are in a band above the floor, and the scales in one below.
_FRAME, _PAUSE = 60, 1200  # Milliseconds.
_LEAST_FRAMES, _MOST_FRAMES = 25, 101
_INK = "#1c2430"


def animate(scene: Scene, path: PathLike) -> Path:
    if Path(path).suffix.lower() != ".gif":
        raise ModelError(f"Cannot save an animation as {path}. End its name in .gif.")
    if scene.is_empty:
        raise ModelError(
            "There is no robot to animate: that takes the signals body.x, body.y and body.yaw. Record them."
        )
    start, stop = scene.runs[0].time[[0, -1]]
    count = int(np.clip((stop - start) * 1000 / _FRAME + 1, _LEAST_FRAMES, _MOST_FRAMES)) if stop > start else 1
    with style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        film = _Film(scene, count)
        frames = [film.frame(time) for time in np.linspace(start, stop, count)]
    # With one palette and no dithering, what stands still is stored once.
    samples = Image.fromarray(np.vstack([np.asarray(frames[i]) for i in (count // 3, 2 * count // 3, -1)]))
    palette = samples.quantize(80, Image.Quantize.MEDIANCUT)
    first, *rest = (_in_palette(x, palette) for x in frames)
    durations = [_FRAME] * len(rest) + [_PAUSE] if rest else _PAUSE
    with replacing(path) as draft:
        first.save(draft, "GIF", save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)
    return Path(path)


def _in_palette(frame: Image.Image, palette: Image.Image) -> Image.Image:
    image = frame.quantize(palette=palette, dither=Image.Dither.NONE)
    colours = np.reshape(image.getpalette() or [], (-1, 3))
    colours[np.asarray(image)[0, 0]] = 255  # The paper, which quantizing has tinted.
    image.putpalette(colours.ravel().tolist())
    return image


class _Film:
    """All is drawn in pixels, by a few artists that every frame reuses."""

    def __init__(self, scene: Scene, frames: int) -> None:
        self._scene = scene
        # A view that leaps by more than half a robot from frame to frame cannot be watched.
        ways = (np.hypot(*np.diff(x.pose[:, :2], axis=0).T).sum() for robots in scene.robots for x in robots)
        self._follows = scene.follows and max(ways) / frames < scene.size / 2
        self._figure = figure = Figure(figsize=(_WIDTH / 72, _HEIGHT / 72), dpi=72, facecolor="white")
        self._canvas: Any = FigureCanvasAgg(figure)
        self._floor = figure.add_axes((0, _BAND / _HEIGHT, 1, 1 - 2 * _BAND / _HEIGHT))
        self._floor.set(xlim=(0, _WIDTH), ylim=(_BAND, _HEIGHT - _BAND))
        self._floor.set_axis_off()
        self._add_names()
        self._canvas.draw()
        self._paper = self._canvas.copy_from_bbox(figure.bbox)
        self._lines, self._polygons = LineCollection([]), PolyCollection([])
        for artist in (self._lines, self._polygons):
            self._floor.add_collection(artist, autolim=False)
        self._clock = self._text(_WIDTH - 12, _BAND / 2, "", ha="right")
        self._caption, self._bar = self._text(12, _BAND / 2, ""), Line2D([], [], color=_INK, linewidth=2)
        self._tip = Line2D([], [], color=_INK, marker=">", markersize=6)
        self._force = self._text(0, _BAND / 2, "")
        for line in (self._bar, self._tip):
            line.set_figure(figure)

    def _text(self, x: float, y: float, text: str, **options: Any) -> Any:
        options.setdefault("color", _INK)
        return self._figure.text(x, y, text, transform=None, va="center", fontsize=13, parse_math=False, **options)

    def _add_names(self) -> None:
        x, runs = 12.0, self._scene.runs
        room = max(90 // len(runs) - 5, 4)
        for index, run in enumerate(runs):
            name = " ".join(run.name.split())
            self._text(x, _HEIGHT - _BAND / 2, "■", color=colour(index))
            text = self._text(x + 17, _HEIGHT - _BAND / 2, name if len(name) <= room else f"{name[: room - 1]}…")
            x = text.get_window_extent(self._canvas.get_renderer()).x1 + 20

    def frame(self, time: float) -> Image.Image:
        scene = self._scene
        cast = [(i, run.time, x) for i, run in enumerate(scene.runs) for x in scene.robots[i]][::-1]
        self._aim(np.array([_at(time, times, robot.pose)[:2] for _, times, robot in cast]))
        self._canvas.restore_region(self._paper)
        spacing = round_below(90 / self._zoom)
        self._stroke(self._grid(spacing), "#e6eaef", 1)
        for index, times, robot in cast:
            done = int(times.searchsorted(time))
            trail = np.vstack([robot.pose[even_rows(done, 1500)], _at(time, times, robot.pose)])
            self._stroke([self._pixels(trail[:, :2])], colour(index), 1.6)
        for index, times, robot in cast:
            self._draw_robot(robot, times, time, colour(index))
        self._draw_captions(time, spacing)
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _aim(self, places: Array) -> None:
        scene = self._scene
        low, high = (places.min(axis=0), places.max(axis=0)) if self._follows else (scene.low, scene.high)
        spans = high - low + max(scene.size * (4 if self._follows else 2), 0.05 * (high - low).max())
        self._centre, self._zoom = (low + high) / 2, min(_WIDTH / spans[0], (_HEIGHT - 2 * _BAND) / spans[1])

    def _pixels(self, points: Array) -> Array:
        return (points - self._centre) * self._zoom + [_WIDTH / 2, _HEIGHT / 2]

    def _grid(self, spacing: float) -> list[Any]:
        step = spacing * self._zoom
        left, bottom = self._pixels(np.zeros(2)) % step
        upright = [[(x, 0), (x, _HEIGHT)] for x in np.arange(left, _WIDTH, step)]
        return upright + [[(0, y), (_WIDTH, y)] for y in np.arange(bottom, _HEIGHT, step)]

    def _draw_robot(self, robot: Robot, times: Array, time: float, tint: str) -> None:
        size, pose = self._scene.size, _at(time, times, robot.pose)

        def placed(points: Array) -> Array:
            return self._pixels(pose[:2] + rotated(points, pose[2]))

        treads, lines, arrows = [], [], []
        for support, angles, forces in robot.wheels:
            pivot, angle = np.array([support.x, support.y]), float(np.interp(time, times, angles))
            treads.append(placed(pivot + rotated(support.tread(size), angle)))
            lines += [placed(pivot + rotated(x, angle)) for x in support.lines(size)]
            if forces is not None and self._scene.force:
                tip = support.contact + _at(time, times, forces) * size / self._scene.force
                arrows.append(_arrow(*placed(pivot + rotated(np.array([support.contact, tip]), angle))))
        self._fill([placed(chassis([x.support for x in robot.wheels], size))], to_rgba(tint, 0.13), tint, 1.4)
        self._fill(treads, to_rgba(tint, 0.45), tint, 1.2)
        self._stroke(lines, tint, 1.4)
        self._fill([placed(nose(size))] if treads else [], tint, tint, 0)
        if size * self._zoom < 10:  # Too small to see.
            self._fill([self._pixels(pose[:2]) + 5 * directions(16)], tint, "white", 1)
        self._fill(arrows, _INK, tint, 0.8)

    def _draw_captions(self, time: float, spacing: float) -> None:
        span = float(np.ptp(self._scene.runs[0].time)) or 1.0
        self._clock.set_text(f"{time:.{max(0, 2 - int(np.floor(np.log10(span))))}f} s")
        self._caption.set_text(f"grid {spacing:g} m")
        artists = [self._clock, self._caption]
        if force := self._scene.force:
            pixels = self._scene.size * self._zoom / force
            shown = round_below(80 / pixels)
            end = 130 + shown * pixels
            self._bar.set_data([130, end - 3], [_BAND / 2] * 2)
            self._tip.set_data([end - 3], [_BAND / 2])
            self._force.set(x=end + 8, text=f"tire force {shown:g} N")
            artists += [self._bar, self._tip, self._force]
        for artist in artists:
            self._figure.draw_artist(artist)

    def _stroke(self, lines: list[Any], tint: str, width: float) -> None:
        self._lines.set_segments(lines)
        self._lines.set_color(tint)
        self._lines.set_linewidth(width)
        self._floor.draw_artist(self._lines)

    def _fill(self, polygons: list[Array], face: Any, edge: str, width: float) -> None:
        self._polygons.set_verts(polygons)
        self._polygons.set_facecolor(face)
        self._polygons.set_edgecolor(edge)
        self._polygons.set_linewidth(width)
        self._floor.draw_artist(self._polygons)


def _at(time: float, times: Array, rows: Array) -> Array:
    after = int(times.searchsorted(time))
    near = slice(max(after - 1, 0), after + 1)
    return np.array([np.interp(time, times[near], column) for column in rows[near].T])


def _arrow(tail: Array, tip: Array) -> Array:
    dx, dy = tip - tail
    length = np.hypot(dx, dy)
    head = min(9.0, length)
    side = np.array([[0, head / 8], [length - head, head / 8], [length - head, head / 2.2]])
    return tail + rotated(np.vstack([side, [length, 0], side[::-1] * [1, -1]]), np.arctan2(dy, dx))
