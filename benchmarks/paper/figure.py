"""The drawing for `paper`. Grey marks are the figures that the paper's text gives."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

PAPER = {"color": "grey", "marker": "*", "markersize": 13, "linestyle": "", "label": "the paper"}
OPTIMISERS = {"groel": "preconditioned", "plain": "plain SAGD"}


def curves(panels: Any, results: dict[str, Any]) -> None:
    error, share, nats, angle = panels
    for part, label in OPTIMISERS.items():
        iterations, rremse, limits, shares = np.array(results[part]["curve"], float).T
        error.step(iterations, rremse, where="post", label=label)
        share.plot(limits, 1 / shares, "o", markersize=4, label=label)
    error.plot(5000, 0.99, **PAPER)
    error.set(title="Held-out error, groel", xlabel="Iteration", ylabel="RREMSE", xscale="log")
    share.plot(10, 1e5, **PAPER)
    share.set(title="Speed-up from sampling, groel", xlabel="Frequency limit, Å", yscale="log")
    share.set(ylabel="Full grid over poses scored")
    share.invert_xaxis()
    for part in ("groel", "synthase"):
        found = results[part]["sampling"]
        nats.plot(found["s0"], found["percent"], "o-", label=part)
        angle.plot(found["s0"], found["degrees"], "o-", label=part)
    nats.plot(10, 0.1, **PAPER)
    nats.set(title="Error of the log-likelihood", xlabel="s0", ylabel="%", xscale="log")
    nats.set(yscale="log")
    angle.set(title="Angle to the exact gradient", xlabel="s0", ylabel="Degrees", xscale="log")
    for panel in panels:
        panel.grid(alpha=0.3)
        panel.legend()


def show(panel: Any, found: dict[str, Any], title: str) -> None:
    panel.imshow(found["section"], vmin=0, vmax=1, cmap="turbo")
    panel.set_title(f"{title}\n{found['resolution']:.1f} Å, correlation {found['correlation']:.3f}")
    panel.axis("off")


def draw(results: dict[str, Any], path: Path) -> None:
    figure = plt.figure(figsize=(14, 10), layout="constrained")
    top, middle, bottom = figure.subfigures(3, 1)
    curves(top.subplots(1, 4), results)

    priors, views = middle.subfigures(1, 2, width_ratios=(3, 2))
    priors.suptitle("Priors, on groel. The paper: exponential clears the background best")
    for panel, name in zip(priors.subplots(1, 3), ("uniform", "car", "exponential"), strict=True):
        show(panel, results[name]["map"], name)
    views.suptitle("Views of synthase. The paper: one equatorial belt")
    table, panel = np.array(results["synthase"]["views"]), views.add_subplot(projection="mollweide")
    longitudes = np.linspace(-np.pi, np.pi, table.shape[1] + 1)
    panel.pcolormesh(longitudes, np.arcsin(np.linspace(1, -1, len(table) + 1)), table)
    panel.set_xticks([])

    bottom.suptitle("The same random starts, on synthase. The paper: projection matching fails")
    *panels, last = bottom.subplots(1, len(results["matching"]["maps"]) + 1)
    for number, found in enumerate(results["matching"]["maps"]):
        show(panels[number], found, f"Projection matching, start {number + 1}")
    show(last, results["synthase"]["map"], "streamrecon")
    figure.savefig(path, dpi=80)
