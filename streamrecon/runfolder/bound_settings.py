"""Settings that a run is bound to once it holds particles."""

import hashlib
import shutil
from pathlib import Path
from typing import Any

from streamrecon.engine.options import EngineOptions
from streamrecon.formats.mrc import read_map
from streamrecon.runfolder.control.log import newest, read_commands
from streamrecon.runfolder.durable import read_json, replacing, write_json
from streamrecon.runfolder.errors import RunError, require_version
from streamrecon.runfolder.layout import SUMMARY, Layout
from streamrecon.runfolder.migrations.settings import upgraded
from streamrecon.settings import DEFAULT_KEEP_BUDGET_MB, Settings, flag, resolved_steps

FORMAT_VERSION = 3
# The stored map, table and working grid were made under these.
BOUND = ("diameter", "symmetry", "classes", "resolution", "seed", "prior", "optimiser", "contrast")
# The stored particles were read under these. A value that was missing may be given later,
# since that is how a wait for optics is ended.
BOUND_ONCE_GIVEN = ("voltage", "cs", "amplitude_contrast", "pixel_size")
# The warning `pixel_size_suspect` asks for one of these to be changed.
CORRECTABLE = ("voltage", "pixel_size")


def reconcile(settings: Settings, layout: Layout, holds_particles: bool) -> Settings:
    """`settings` with the stored ones filled in. One that contradicts them is refused."""
    warnings = read_json(layout.latest / SUMMARY).get("warnings", [])
    in_doubt = any(warning["code"] == "pixel_size_suspect" for warning in warnings)
    saved = _read(layout)
    if holds_particles and "settings" not in saved:
        raise RunError(
            f"{layout.settings} is missing or damaged; restore it, or write "
            '{"settings": {}} into it and give the options that the run was started with'
        )
    stored = saved["settings"] if holds_particles else {}
    wanted = settings.model_dump(include={*BOUND, *BOUND_ONCE_GIVEN, "phase_flipped"})
    wanted["initial_map"] = _digest(settings.initial_map) if settings.initial_map else None
    for name in sorted(stored.keys() & wanted.keys()):
        if name in BOUND_ONCE_GIVEN and stored[name] is None:
            continue
        if in_doubt and name in CORRECTABLE and name in settings.model_fields_set:
            continue
        differs = name in settings.model_fields_set and wanted[name] != stored[name]
        if differs and not (name == "symmetry" and _is_commanded(wanted[name], layout)):
            raise RunError(_contradiction(layout.root, name, stored[name], wanted[name]))
        wanted[name] = stored[name]
    wanted |= resolved_steps(settings, stored)
    wanted["keep_budget_mb"] = _keep_budget_mb(settings, stored)
    if settings.initial_map and not (stored and layout.initial_map.exists()):
        with settings.initial_map.open("rb") as source, replacing(layout.initial_map) as copy:
            shutil.copyfileobj(source, copy)
    if wanted != saved.get("settings"):
        write_json(layout.settings, {"format_version": FORMAT_VERSION, "settings": wanted})
    initial_map = layout.initial_map if wanted["initial_map"] else None
    return settings.model_copy(update=wanted | {"initial_map": initial_map})


def _keep_budget_mb(settings: Settings, stored: dict[str, Any]) -> float | None:
    """None is no limit. Whoever asks for a number of snapshots, and for no budget, gets them."""
    if settings.keep_budget_mb is not None or "keep_snapshots" in settings.model_fields_set:
        return settings.keep_budget_mb
    return stored.get("keep_budget_mb", DEFAULT_KEEP_BUDGET_MB)


def _is_commanded(symmetry: str, layout: Layout) -> bool:
    """An option that agrees with the operator's last command contradicts nothing."""
    command = newest(read_commands(layout), "symmetry")
    return command is not None and command.argument == symmetry


def stored_settings(layout: Layout) -> Settings:
    saved = _read(layout)
    if "settings" not in saved:
        raise RunError(f"{layout.settings} is missing or damaged; restore it")
    stored = {name: value for name, value in saved["settings"].items() if value is not None}
    if "initial_map" in stored:
        stored["initial_map"] = layout.initial_map
    return Settings(out=layout.root, **stored)


def engine_options(settings: Settings) -> EngineOptions:
    return EngineOptions(
        diameter_angstrom=settings.diameter,
        symmetry=settings.symmetry,
        classes=None if settings.classes == "auto" else settings.classes,
        resolution_angstrom=settings.resolution,
        seed=settings.seed,
        prior=settings.prior,
        optimiser=settings.optimiser,
        contrast=settings.contrast,
        table_budget_mb=settings.table_budget_mb,
        memory_budget_mb=settings.memory_budget_mb,
        target_angstrom=settings.target_resolution,
    )


def _read(layout: Layout) -> dict[str, Any]:
    saved = read_json(layout.settings)
    require_version(saved.get("format_version"), FORMAT_VERSION, layout.settings)
    return upgraded(saved)


def _digest(path: Path) -> str:
    read_map(path)  # Refuses what is not a map now, rather than when particles first arrive.
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _contradiction(root: Path, name: str, stored: Any, wanted: Any) -> str:
    if stored is None or stored is False:
        started = f"without {flag(name)}"
    elif stored is True:
        started = f"with {flag(name)}"
    elif name == "initial_map":
        started = f"with another {flag(name)}"
    else:
        started = f"with {flag(name)} {stored}, not {wanted}"
    return (
        f"the run in {root} was started {started}; "
        "leave the option out to continue that run, or use another --out"
    )
