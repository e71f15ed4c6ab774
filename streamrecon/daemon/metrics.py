"""The summary, as Prometheus metrics."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, get_args

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from streamrecon.daemon.alarms import Code
from streamrecon.engine.report import EngineCode, ForecastStatus, Refined, StateWord
from streamrecon.runfolder.control.verbs import Verb
from streamrecon.screening.causes import Cause
from streamrecon.screening.intervals import Verdict
from streamrecon.web.server import Response

PREFIX = "streamrecon_"
# Label: the ending of the summary's key.
ESTIMATES = {"low": "_low", "central": "", "high": "_high"}

# Metric name: (key of the summary, help text). A dot leads into an object.
COUNTERS = {
    "particles_accepted_total": ("particles_accepted", "Distinct particles durably stored."),
    "micrographs_total": ("micrographs", "Micrographs that particles came from."),
    "iterations_total": ("iteration", "Optimiser steps taken."),
    "snapshots_total": ("snapshots", "Maps published."),
    "messages_refused_total": ("messages_refused", "Invalid messages at the intake socket."),
}
GAUGES = {
    "particles_rejected": ("particles_rejected", "Particles that are unreadable or invalid."),
    "particles_withdrawn": ("particles_withdrawn", "Accepted particles that left their table."),
    "particles_duplicate": ("particles_duplicate", "Second picks of a molecule, set aside."),
    "particles_excluded": ("particles_excluded", "Stored particles that the operator excludes."),
    "paused": ("paused", "1 while the operator has paused the run."),
    "particles_used": ("particles_used", "Particles evaluated at least once."),
    "backlog_particles": ("backlog", "Particles stored and not yet evaluated."),
    "subsets": ("subsets", "Subsets in the gradient table."),
    "table_bytes": ("table_bytes", "Memory held by the gradient table."),
    "idle": ("idle", "1 while there is nothing left to gain from computing."),
    "rremse": ("rremse", "Relative error on held-out particles; 1 is pure noise."),
    "rremse_empty_map": ("rremse_empty_map", "The RREMSE of an empty map, as a baseline."),
    "heldout_gain_nats": ("heldout_gain_nats", "Held-out log-likelihood gain over an empty map."),
    "resolution_angstroms": ("resolution_angstrom", "Half-map resolution, once trustworthy."),
    "resolution_masked_angstroms": (
        "resolution_masked_angstrom",
        "The same, within the mask.",
    ),
    "sharpening_bfactor_square_angstroms": ("sharpening_b_angstrom2", "Applied to the sharp map."),
    "main_class": ("main_class", "The class that unlabelled metrics describe."),
    "frequency_limit_angstroms": ("frequency_limit_angstrom", "Finest detail used in alignment."),
    "poses_evaluated_ratio": ("pose_share", "Poses scored, as a share of the full grid."),
    "junk_ratio": ("junk_fraction", "Share of the particles that the map does not explain."),
    "recent_junk_ratio": ("recent_junk_fraction", "The same on the newest micrographs."),
    "recent_fit_ratio": ("recent_fit", "The newest micrographs' signal over the earlier ones'."),
    "sampling_efficiency_ratio": ("views.sampling_efficiency", "1 for evenly spread views."),
    "scf_star_ratio": ("views.scf_star", "SCF* of the views so far; 1 for even ones."),
    "tilt_advice_degrees": ("views.tilt_advice_degrees", "The stage tilt that is advised, if any."),
    "stage_tilt_degrees": ("views.stage_tilt_degrees", "Of the newest micrograph with metadata."),
    "beam_shift_positions": ("ctf.beam_shift_positions", "Those with a beam tilt of their own."),
    "forecast_target_angstroms": ("forecast.target_angstrom", "What the forecast aims at."),
    "bfactor_square_angstroms": ("forecast.b_factor_angstrom2", "Rosenthal-Henderson B-factor."),
    "particles_per_second": ("particles_per_second", "Over ten minutes; 0 once arrivals stop."),
    "diameter_angstroms": ("diameter_angstrom", "Particle diameter, given or estimated."),
    "iteration_duration_seconds": ("iteration_seconds", "Time the last step took."),
    "scan_duration_seconds": ("scan_seconds", "Time the slowest ingester's last scan took."),
    "snapshot_duration_seconds": ("snapshot_seconds", "Time the last snapshot took."),
    "checkpoint_duration_seconds": ("checkpoint_seconds", "Time the last checkpoint took."),
    "last_particle_timestamp_seconds": ("last_particle_unix", "When a particle was last stored."),
    "last_snapshot_timestamp_seconds": ("last_snapshot_unix", "When a map was last published."),
    "last_checkpoint_timestamp_seconds": ("last_checkpoint_unix", "When state was last saved."),
    "own_fitted_micrographs": ("own_work.micrographs_fitted", "CTFs that streamrecon has fitted."),
    "own_failed_fits": ("own_work.fits_failed", "Micrographs whose CTF it could not fit."),
    "own_picked_micrographs": ("own_work.micrographs_picked", "Micrographs that it has picked."),
    "own_map_picked_micrographs": (
        "own_work.micrographs_picked_with_map",
        "Of those, the ones picked with the map.",
    ),
    "own_queued_micrographs": ("own_work.micrographs_queued", "Still to be fitted or picked."),
    "template_limit_angstroms": ("own_work.template_angstrom", "Where the template is cut off."),
    "newest_defocus_angstroms": ("own_work.newest.defocus_angstrom", "Of the newest micrograph."),
    "newest_astigmatism_angstroms": ("own_work.newest.astigmatism_angstrom", "Its U minus V."),
    "newest_ctf_fit_angstroms": ("own_work.newest.fit_resolution_angstrom", "Its fit resolution."),
    "newest_ice_ring_ratio": ("own_work.newest.ice_ratio", "Its power at 3.7 Å; 1 is vitreous."),
    "newest_picks": ("own_work.newest.picks", "How many picks it has."),
    "files_waiting": ("files_waiting", "Files that an ingester cannot use yet."),
    "files_rejected": ("files_rejected", "Files rejected in whole or in part."),
    "box_pixels": ("box", "Width of the newest maps."),
    "finer_images_bytes": ("finer_bytes", "Disk taken by second, finer images."),
    "disk_free_bytes": ("disk_free_bytes", "Free space in the output folder."),
    "workers": ("workers", "Dask workers in use, as of the last step."),
    "device_memory_bytes": ("device_memory_bytes", "Memory the back end holds on its device."),
}

# One series for each present class.
CLASS_GAUGES = {
    "class_share_ratio": ("share", "Share of the picks that are not junk."),
    "class_resolution_angstroms": ("resolution_angstrom", "Half-map resolution of the class."),
    "class_resolution_masked_angstroms": ("resolution_masked_angstrom", "The same, masked."),
    "class_one_motion": ("one_motion", "1 if the class is a step of one motion."),
    "class_diameter_angstroms": ("diameter_angstrom", "Diameter of the class."),
}


class Metrics(Collector):
    """An unknown value is NaN, so that every series exists from the start."""

    def __init__(self, summarise: Callable[[], dict[str, Any]]) -> None:
        self._summarise = summarise
        self._codes = frozenset([*get_args(Code), *get_args(EngineCode)])
        self._registry = CollectorRegistry(auto_describe=False)
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def respond(self) -> Response:
        return Response(generate_latest(self._registry), "text/plain; version=0.0.4; charset=utf-8")

    def collect(self) -> Iterator[Metric]:
        summary = self._summarise()
        for family, table in ((CounterMetricFamily, COUNTERS), (GaugeMetricFamily, GAUGES)):
            for name, (key, text) in table.items():
                yield family(PREFIX + name, text, _figure(summary, key))
        yield from self._conditions(summary)
        yield from _classes(summary)
        yield from _outlook(summary)
        yield from _squares(summary)
        yield from _optics(summary["ctf"])
        yield from _ingest(summary)
        yield _commands(summary["commands"])

    def _conditions(self, summary: dict[str, Any]) -> Iterator[Metric]:
        states = {state: state == summary["state"] for state in get_args(StateWord)}
        yield _labelled("state", "1 for the present state.", "state", states)
        raised = {warning["code"] for warning in summary["warnings"]}
        self._codes |= raised
        warnings = {code: code in raised for code in sorted(self._codes)}
        yield _labelled("warning", "1 while the warning stands.", "code", warnings)
        backend = {summary["backend"]: 1} if summary["backend"] else {}
        yield _labelled("backend_info", "The back end in use.", "backend", backend)
        yield _labelled("build_info", "The release.", "version", {summary["version"]: 1})


def _figure(summary: dict[str, Any] | None, key: str) -> float:
    found: Any = summary
    for name in key.split("."):
        found = found and found.get(name)  # An earlier release's last figures lack some keys.
    return math.nan if found is None else found


def _classes(summary: dict[str, Any]) -> Iterator[Metric]:
    classes = {str(one["number"]): one for one in summary["classes"]}
    yield GaugeMetricFamily(PREFIX + "classes", "Species and states that have a map.", len(classes))
    determined = summary["hand"] == "determined"
    yield GaugeMetricFamily(PREFIX + "hand_determined", "1 once in the true hand.", determined)
    yield _labelled("symmetry_info", "The group imposed.", "symmetry", {summary["symmetry"]: 1})
    for name, (key, text) in CLASS_GAUGES.items():
        yield _labelled(name, text, "class", {n: _figure(one, key) for n, one in classes.items()})
    text = "The group imposed on the class, and whether its hand is known."
    info = GaugeMetricFamily(PREFIX + "class_info", text, labels=["class", "symmetry", "hand"])
    for number, one in classes.items():
        info.add_metric([number, one["symmetry"], one["hand"]], 1)
    yield info


def _outlook(summary: dict[str, Any]) -> Iterator[Metric]:
    cones = {end: _figure(summary, f"views.{end}_resolution_angstrom") for end in ("best", "worst")}
    text = "Half-map resolution in the best and the worst direction."
    yield _labelled("directional_resolution_angstroms", text, "direction", cones)
    statuses = {each: each == summary["forecast"]["status"] for each in get_args(ForecastStatus)}
    yield _labelled("forecast_status", "1 for the forecast's present status.", "status", statuses)
    for unit, key, scale in (("particles", "particles", 1), ("seconds", "hours", 3600)):
        needed = {
            estimate: scale * _figure(summary, f"forecast.{key}_needed{suffix}")
            for estimate, suffix in ESTIMATES.items()
        }
        text = "Still needed to reach the target resolution."
        yield _labelled(f"forecast_needed_{unit}", text, "estimate", needed)
    seconds = 3600 * _figure(summary, "forecast.hours_needed_at_best_square")
    text = "Still needed if the rest were collected at the best square's yield."
    yield GaugeMetricFamily(PREFIX + "forecast_best_square_seconds", text, seconds)


def _squares(summary: dict[str, Any]) -> Iterator[Metric]:
    """Names are the user's own text, and without number, so they are never labels."""
    screening = summary["screening"] or {}
    text = "1 if squares are ranked by the map, and 0 if only by their picks."
    yield GaugeMetricFamily(PREFIX + "ranked_by_map", text, screening.get("ranked_by") == "map")
    counts = {each: screening.get("verdicts", {}).get(each, 0) for each in get_args(Verdict)}
    yield _labelled("squares", "Squares with each verdict.", "verdict", counts)
    for unit in ("square", "grid"):
        current: dict[str, Any] = next((one for one in summary[f"{unit}s"] if one["current"]), {})
        yields = {name: _figure(current or None, f"yield{end}") for name, end in ESTIMATES.items()}
        text = f"Signal per micrograph on the {unit} being collected, over the best square's."
        yield _labelled(f"current_{unit}_yield_ratio", text, "estimate", yields)
        for key, kind in (("verdict", Verdict), ("cause", Cause)):
            flags = {each: each == current.get(key) for each in get_args(kind)}
            text = f"1 for the {key} of the {unit} being collected."
            yield _labelled(f"current_{unit}_{key}", text, key, flags)


def _optics(ctf: dict[str, Any]) -> Iterator[Metric]:
    counts = {outcome: ctf[f"micrographs_{outcome}"] for outcome in ("repaired", "left_out")}
    text = "Micrographs whose listed defocus is wrong."
    yield _labelled("ctf_wrong_micrographs", text, "outcome", counts)
    kinds = {kind: kind in ctf["refined"] for kind in get_args(Refined)}
    yield _labelled("ctf_refined", "1 for what is refined beyond the listed values.", "kind", kinds)


def _ingest(summary: dict[str, Any]) -> Iterator[Metric]:
    alive = sum(ingester["alive"] for ingester in summary["ingesters"])
    counts = {"up": alive, "down": len(summary["ingesters"]) - alive}
    yield _labelled("ingesters", "Ingesters heard from since the start.", "status", counts)
    ages = [time.time() - wait["since_unix"] for wait in summary["waits"]]
    text = "Age of the oldest wait for a file."
    yield GaugeMetricFamily(PREFIX + "longest_wait_seconds", text, max([0.0, *ages]))


def _commands(commands: list[dict[str, Any]]) -> Metric:
    """Arguments are the operator's own text, so they are never labels."""
    text = "Commands that the operator has given."
    family = CounterMetricFamily(PREFIX + "commands_total", text, labels=["verb"])
    for verb in get_args(Verb):
        family.add_metric([verb], sum(command["verb"] == verb for command in commands))
    return family


def _labelled(name: str, text: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(PREFIX + name, text, labels=[label])
    for labelled_as, value in values.items():
        family.add_metric([labelled_as], value)
    return family
