"""The report's plots, as SVG. Users' names stay out of them, since Matplotlib reads formulas."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, NullFormatter, PercentFormatter

from streamrecon.model.fsc import GOLD_STANDARD
from streamrecon.web.content.summary import Entry, Summary

INK, QUIET, BLUE, GREEN, PURPLE = "#1b2530", "#66727f", "#1f6fb2", "#2b8a57", "#8a5cc7"
VERDICT_COLOURS = {"good": GREEN, "poor": "#c93c32", "empty": "#b87a00", "unknown": QUIET}
ROUND_RESOLUTIONS = (100, 50, 30, 20, 15, 12, 10, 8, 7, 6, 5, 4, 3.5, 3, 2.5, 2, 1.5)
# In inches, which is half the width of an A4 page's text.
WIDTH, HEIGHT = 3.5, 2.1
_STYLE: Any = {
    "font.size": 7.5,
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "streamrecon",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": QUIET,
    "legend.frameon": False,
}


@contextmanager
def _plot(
    file: io.BytesIO, size: tuple[float, float] = (WIDTH, HEIGHT), projection: str | None = None
) -> Iterator[Axes]:
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=size, layout="constrained")
        yield figure.add_subplot(projection=projection)
        figure.savefig(
            file, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )


def fsc(curves: dict[str, Any]) -> bytes:
    frequencies, views = curves["fsc"]["frequency_per_angstrom"], curves["views"] or {}
    lines = [
        ("unmasked", curves["fsc"]["correlation"], BLUE, 1.6),
        ("masked", curves["fsc_masked"], INK, 1.0),
        ("best direction", views.get("best_fsc"), GREEN, 0.6),
        ("worst direction", views.get("worst_fsc"), PURPLE, 0.6),
    ]
    ticks = [0.0]
    for angstroms in ROUND_RESOLUTIONS:
        if ticks[-1] + frequencies[-1] / 8 <= 1 / angstroms <= frequencies[-1]:
            ticks.append(1 / angstroms)
    with _plot(file := io.BytesIO()) as axes:
        for label, values, colour, width in lines:
            if shown := (values or [])[1 : len(frequencies)]:
                along = frequencies[1 : len(shown) + 1]
                axes.plot(along, np.array(shown, float), color=colour, linewidth=width, label=label)
        axes.axhline(GOLD_STANDARD, color=QUIET, linewidth=0.6, linestyle="--")
        axes.set_xticks(ticks[1:], [f"{1 / tick:.3g}" for tick in ticks[1:]])
        axes.set_yticks([0, GOLD_STANDARD, 0.5, 1], ["0", "0.143", "0.5", "1"])
        axes.set(xlabel="Resolution (Å)", ylabel="FSC", xlim=(0, None), ylim=(-0.1, 1.03))
        axes.legend(loc="lower left", bbox_to_anchor=(0, 0.22), handlelength=1.2, labelspacing=0.2)
    return file.getvalue()


def views(histogram: list[list[float]]) -> bytes:
    """As on the page: rot runs across, and tilt 0 is on top."""
    # Thin rows follow the oval's rim.
    shares = np.repeat(histogram, 4, axis=0)
    rows, columns = shares.shape
    edges = np.linspace(-np.pi, np.pi, columns + 1), np.arcsin(np.linspace(1, -1, rows + 1))
    with _plot(file := io.BytesIO(), projection="mollweide") as axes:
        mesh = axes.pcolormesh(*edges, np.sqrt(shares), vmin=0, vmax=2, rasterized=True)
        axes.set(xticks=[], yticks=[])
        bar = axes.figure.colorbar(mesh, location="bottom", shrink=0.6, aspect=30)
        bar.set_ticks([0, 1, 2], labels=["no views", "even share", "4× or more"])
    return file.getvalue()


def forecast(summary: Summary) -> bytes:
    fit, used = summary["forecast"], summary["particles_used"]
    with _plot(file := io.BytesIO()) as axes:
        points = fit["curve_particles"], fit["curve_angstrom"]
        axes.plot(*points, "o", color=BLUE, markersize=2.5, label="forecast points")
        axes.plot(used, summary["resolution_angstrom"], "o", color=INK, label="the map now")
        low, needed, high = (used + fit[f"particles_needed{end}"] for end in ("_low", "", "_high"))
        target, amber = fit["target_angstrom"], VERDICT_COLOURS["empty"]
        axes.plot([low, high], [target] * 2, color=amber, linewidth=3, alpha=0.4)
        axes.plot(needed, target, "o", color=amber, label="target")
        axes.set(xscale="log", xlabel="Picks", ylabel="Resolution (Å)")
        axes.xaxis.set(major_formatter=EngFormatter(sep=""), minor_formatter=NullFormatter())
        axes.legend(handlelength=1)
    return file.getvalue()


def tilts(seen: Entry) -> bytes:
    degrees = seen["tilt_degrees"]
    with _plot(file := io.BytesIO()) as axes:
        axes.plot(degrees, seen["tilt_scf_star"], color=BLUE, label="forecast")
        axes.plot(degrees, seen["tilt_worth"], color=PURPLE, label="allowing for thicker ice")
        axes.axvline(seen["tilt_advice_degrees"], color=VERDICT_COLOURS["empty"], label="advised")
        axes.set(xlabel="Stage tilt (°)", ylabel="SCF*", ylim=(0, 1))
        axes.legend(handlelength=1.2, loc="upper left")
    return file.getvalue()


def stage(ranked: dict[int, Entry]) -> bytes:
    """The squares of one grid that have a stage position, by their rank."""
    size = float(np.clip(55 / np.sqrt(len(ranked)), 4, 13))
    with _plot(file := io.BytesIO(), (WIDTH, 2.6)) as axes:
        for rank, one in ranked.items():
            colour = VERDICT_COLOURS[one["verdict"]]
            inside, ink = ("white", colour) if one["excluded"] else (colour, "white")
            axes.plot(*one["stage_um"], "s", markersize=size, color=colour, markerfacecolor=inside)
            if size > 7:
                x, y = one["stage_um"]
                axes.text(x, y, str(rank), color=ink, size=0.55 * size, ha="center", va="center")
        axes.set(xlabel="Stage x (µm)", ylabel="Stage y (µm)")
        axes.margins(0.12)
        axes.set_aspect("equal", "datalim")
    return file.getvalue()


def histogram(values: list[float], label: str) -> bytes:
    with _plot(file := io.BytesIO(), (WIDTH, 1.5)) as axes:
        axes.hist(values, bins=min(30, max(5, len(values) // 2)), color=BLUE, rwidth=0.88)
        axes.set(xlabel=label, ylabel="Micrographs")
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    return file.getvalue()


def junk(points: list[dict[str, Any]]) -> bytes:
    shares = np.array([point["junk_fraction"] for point in points], float)
    with _plot(file := io.BytesIO(), (WIDTH, 1.5)) as axes:
        axes.plot(shares, "o", color=PURPLE, markersize=2.2, clip_on=False)
        axes.set(xlabel="Micrographs, in order of arrival", ylabel="Junk", ylim=(0, 1), xticks=[])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    return file.getvalue()
