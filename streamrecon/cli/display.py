"""A run's summary for people: a live table on a terminal, plain lines anywhere else."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from streamrecon.cli.squares import square_rows
from streamrecon.cli.text import duration, printable
from streamrecon.daemon.headline import class_line, headline, masked_age

log = logging.getLogger(__name__)

LOG_SECONDS = 10.0
REDRAW_SECONDS = 1.0
# More waits, rejections or commands than this are only counted; `status --json` lists them.
SHOWN = 5

Row = tuple[str, str]

_STYLES = {
    "Paused": "bold yellow",
    "Warning": "yellow",
    "Waiting": "yellow",
    "Rejected": "red",
    "State": "bold",
}


def table(summary: dict[str, Any]) -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in (*_map_rows(summary), *_command_rows(summary), *_ingest_rows(summary)):
        grid.add_row(label, Text(printable(text), _STYLES.get(label, "")))
    return grid


def _map_rows(summary: dict[str, Any]) -> Iterator[Row]:
    if summary.get("cleaned"):
        yield "Cleaned", "only the last results are kept, so the run cannot be resumed"
    if summary.get("paused"):
        yield "Paused", "the operator has paused the run; new particles are stored, but not aligned"
    reason = summary["state_reason"]
    yield "State", summary["state"] + (f": {reason}" if reason else "")
    age = duration(time.time() - summary["updated_unix"])
    daemon = "running" if summary["running"] else f"stopped {age} ago"
    backend = f" on {summary['backend']}" if summary["backend"] else ""
    backend += "" if summary["workers"] is None else f" (workers: {summary['workers']})"
    yield "Daemon", f"{daemon}; total run time {duration(summary['elapsed_seconds'])}{backend}"
    counts = {name: summary[f"particles_{name}"] for name in ("accepted", "used", "rejected")}
    rare = {"withdrawn": summary["particles_withdrawn"], "not yet aligned": summary["backlog"]}
    # A run of an earlier release has no such counts.
    rare["set aside as duplicates"] = summary.get("particles_duplicate")
    rare["excluded"] = summary.get("particles_excluded")
    counts |= {name: count for name, count in rare.items() if count}
    rate = summary["running"] and summary["particles_per_second"]
    pace = f"; {rate:,.1f} a second" if rate else ""
    yield "Particles", ", ".join(f"{count:,} {name}" for name, count in counts.items()) + pace
    if summary["iteration"]:
        resolution = _figure(summary["resolution_angstrom"], "{:.1f} Å")
        basis = f"{summary['symmetry']}, iteration {summary['iteration']:,}"
        yield "Resolution", f"{resolution} ({basis})"
        yield from _model_rows(summary)
        empty = _figure(summary["rremse_empty_map"], "{:.4f}")
        error = _figure(summary["rremse"], "{:.4f}")
        yield "RREMSE", f"{error}, the error on held-out particles (an empty map gives {empty})"
    yield from _answer_rows(summary)
    yield from square_rows(summary)
    for warning in summary["warnings"]:
        if warning["code"] not in ("files_waiting", "files_rejected"):
            yield "Warning", f"{warning['message']} [{warning['code']}]"


def _model_rows(summary: dict[str, Any]) -> Iterator[Row]:
    """A summary of release 0.1.0 has none of these keys."""
    if masked := summary.get("resolution_masked_angstrom"):
        b_factor = summary["sharpening_b_angstrom2"]
        age = masked_age(summary, summary["iteration"])
        yield "Masked", f"{masked:.1f} Å{age}; sharpened with B = {b_factor:.0f} Å²"
        yield "Handedness", f"{summary['hand']}: {summary['hand_evidence']}"
    if evidence := summary.get("symmetry_evidence"):
        yield "Symmetry", f"{summary['symmetry']}: {evidence}"
    if optics := "; ".join(_optics(summary["ctf"]) if "ctf" in summary else ()):
        yield "CTF", optics
    classes = summary.get("classes", [])
    for one in classes if len(classes) > 1 else []:
        line = class_line(one, summary["iteration"])
        line += f", {one['diameter_angstrom']:.0f} Å across" if one["diameter_angstrom"] else ""
        line += ", handedness determined" if one["hand"] == "determined" else ""
        kin = [other["number"] for other in classes if other["family"] == one["family"]]
        if one.get("one_motion"):
            line += f"; one of {len(kin)} steps of one motion"
        elif one["number"] != kin[0]:
            line += f"; another state of the molecule in class {kin[0]}"
        yield "Main" if one["number"] == summary["main_class"] else "Other", line


def _optics(ctf: dict[str, Any]) -> Iterator[str]:
    for unit in ("micrograph", "particle"):
        if spread := ctf[f"{unit}_defocus_rms_angstrom"]:
            yield f"defocus refined by {unit}, {spread:.0f} Å r.m.s."
    if tilts := ctf["beam_tilt_mrad"]:
        origin = "refined" if "beam_tilt" in ctf["refined"] else "as listed"
        largest = max(math.hypot(*tilt) for tilt in tilts)
        yield f"beam tilt {'up to ' * (len(tilts) > 1)}{largest:.2f} mrad, {origin}"
    if positions := ctf.get("beam_shift_positions"):
        yield f"beam tilt refined for each of {positions:,} beam-shift positions"


def _answer_rows(summary: dict[str, Any]) -> Iterator[Row]:
    if views := summary["views"]:
        best, worst = (
            _figure(views[f"{end}_resolution_angstrom"], "{:.1f} Å") for end in ("best", "worst")
        )
        efficiency = _figure(views["sampling_efficiency"], "{:.2f}")
        yield "Views", f"sampling efficiency {efficiency}; directional resolution {best} to {worst}"
        if views.get("scf_star") is not None:
            yield "Tilt", _tilt(views)
    if summary["iteration"]:
        yield "Forecast", _forecast(summary["forecast"])
    forms = {
        "junk_fraction": "{:.0%} junk overall",
        "recent_junk_fraction": "{:.0%} in the newest micrographs",
        "recent_fit": "their signal is {:.0%} of that in earlier ones",
    }
    if known := [form.format(summary[k]) for k, form in forms.items() if summary[k] is not None]:
        yield "Sample", "; ".join(known)


def _tilt(views: dict[str, Any]) -> str:
    text, stage = f"SCF* is {views['scf_star']:.2f}", views["stage_tilt_degrees"]
    text += "" if stage is None else f"; the stage is at {stage:.0f}°"
    if (tilt := views["tilt_advice_degrees"]) is None:
        return f"{text}; no tilt is advised"
    forecast = views["tilt_scf_star"][views["tilt_degrees"].index(tilt)]
    return f"{text}; a tilt of {tilt}° is advised, where SCF* is forecast to be {forecast:.2f}"


def _forecast(forecast: dict[str, Any]) -> str:
    if forecast["status"] != "ok":
        return (
            forecast["reason"] if forecast["status"] == "reached" else f"none: {forecast['reason']}"
        )

    def ranged(key: str, spell: Callable[[float], str], unit: str = "") -> str:
        low, high = (forecast[f"{key}_{end}"] for end in ("low", "high"))
        span = "" if None in (low, high) else f" ({spell(low)} to {spell(high)})"
        return spell(forecast[key]) + unit + span

    text = f"{forecast['target_angstrom']:.1f} Å needs "
    text += ranged("particles_needed", "{:,}".format, " more particles")
    if forecast["hours_needed"] is not None:
        text += ", or " + ranged("hours_needed", lambda hours: duration(3600 * hours))
    if (hours := forecast.get("hours_needed_at_best_square")) is not None:
        text += f"; {duration(3600 * hours)} at the best square's yield"
    return text


def _command_rows(summary: dict[str, Any]) -> Iterator[Row]:
    commands = summary.get("commands", [])
    if len(commands) > SHOWN:
        yield "Command", f"{len(commands):,} in all, of which these are the newest"
    for command in commands[-SHOWN:]:
        words = f"{command['verb']} {command['argument']}".strip()
        pending = "" if command["applied_unix"] else ", not applied yet"
        yield "Command", f"{words} ({_clock(command['stored_unix'])}{pending})"


def _clock(unix: float) -> str:
    return time.strftime("%b %d %H:%M:%S", time.localtime(unix))


def _ingest_rows(summary: dict[str, Any]) -> Iterator[Row]:
    for ingester in summary["ingesters"]:
        doing = "caught up" if ingester["caught_up"] else "reading"
        yield "Ingester", f"{ingester['name']}: {doing if ingester['alive'] else 'not responding'}"
        yield from (("Source", source) for source in ingester["sources"])
    if newest := (summary.get("own_work") or {}).get("newest"):
        yield "Newest", _newest_micrograph(newest)
    for wait in summary["waits"][:SHOWN]:
        since = _clock(wait["since_unix"])
        yield "Waiting", f"{wait['path']}: {wait['reason']} (since {since})"
    if summary["files_waiting"] > SHOWN:
        yield "Waiting", f"and {summary['files_waiting'] - SHOWN:,} more"
    for rejection in summary["rejections"][:SHOWN]:
        yield "Rejected", f"{rejection['path']}: {rejection['reason']}"
    if summary["files_rejected"] > SHOWN:
        yield "Rejected", f"{summary['files_rejected']:,} files in all"


def _newest_micrograph(one: dict[str, Any]) -> str:
    forms = {
        "defocus_angstrom": "defocus {:,.0f} Å",
        "astigmatism_angstrom": "astigmatism {:,.0f} Å",
        "fit_resolution_angstrom": "fitted to {:.1f} Å",
        "ice_ratio": "ice ring {:.2f}",
        "picks": "{:,} picks",
    }
    known = [form.format(one[key]) for key, form in forms.items() if one[key] is not None]
    return f"{one['name'].rpartition('/')[2]}: {', '.join(known) or 'no CTF fit'}"


def _figure(value: float | None, form: str) -> str:
    return "not known yet" if value is None else form.format(value)


@contextmanager
def progress_display() -> Iterator[Callable[[dict[str, Any]], None]]:
    """A function to call with each new summary."""
    console = Console(stderr=True)
    if console.is_terminal and not console.is_dumb_terminal:
        with Live(console=console, auto_refresh=False) as live:
            yield _throttled(
                lambda summary: live.update(table(summary), refresh=True), REDRAW_SECONDS
            )
        return
    last_line = ""

    def log_if_new(summary: dict[str, Any]) -> None:
        nonlocal last_line
        if (line := headline(summary)) != last_line:
            log.info("%s", last_line := line)

    yield _throttled(log_if_new, LOG_SECONDS)


def _throttled(
    show: Callable[[dict[str, Any]], None], interval_seconds: float
) -> Callable[[dict[str, Any]], None]:
    last = -math.inf

    def maybe_show(summary: dict[str, Any]) -> None:
        nonlocal last
        if time.monotonic() - last >= interval_seconds or not summary["running"]:
            last = time.monotonic()
            show(summary)

    return maybe_show
