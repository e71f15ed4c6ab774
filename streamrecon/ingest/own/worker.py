"""Fitting and picking the micrographs that are asked for, one at a step."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.picks.records import Fit
from streamrecon.ingest.choose.account import micrographs
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.find.scanner import RoundRobin
from streamrecon.ingest.ledger import Ledger
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.own.image import Image
from streamrecon.ingest.own.optics import (
    Microscope,
    MicroscopeFinder,
    MissingOpticsError,
    NoExposureError,
)
from streamrecon.ingest.own.picker import Picker
from streamrecon.ingest.own.preview import preview_of
from streamrecon.ingest.own.request import Request
from streamrecon.ingest.own.results import (
    FIT,
    PICKS,
    SIZES,
    FitRecord,
    Results,
)
from streamrecon.ingest.own.sizing import MOST_MICROGRAPHS, Sizer
from streamrecon.ingest.problems import Problems, Trouble
from streamrecon.model.micrograph.blobs import FEWEST_PICKS, skewness_by_disc
from streamrecon.model.micrograph.ctf_fit import NoRingsError, fit_ctf
from streamrecon.particles import CTF_DTYPE, Measurement, Notice, OwnWork, Preview, Template
from streamrecon.wire.messages import MAX_LISTED

RETRIES_A_SCAN = 5
# Behind a queue, pictures are made no more often than the ingester reports.
PREVIEW_SECONDS = 2.0
# Its multiples spread evenly between whole numbers.
GOLDEN_RATIO = 1.618


class Worker:
    """Micrographs are named by their paths. New ones come before those that are picked again."""

    def __init__(
        self,
        paths: Paths,
        ledger: Ledger,
        problems: Problems,
        options: IngestOptions,
        state_dir: Path,
        pulse: Callable[[], None],
    ) -> None:
        self.is_on = (options.fit_ctf, options.pick) != ("never", "never")
        self._paths, self._problems, self._pulse = paths, problems, pulse
        self._finder, self._sizer = MicroscopeFinder(paths, options), Sizer(state_dir, options)
        self.results = Results(ledger)
        self.picker = Picker(blob, None) if (blob := self._sizer.blob) else None
        self._requests: dict[str, Request] = {}
        self._due: dict[str, None] = {}
        self._again: dict[str, None] = {}
        self._unsized: dict[str, None] = {}
        self._waiting: dict[str, None] = {}
        self._without_optics: dict[str, str] = {}
        self._turns = RoundRobin()
        self.measurements: dict[str, Measurement] = {}
        self._unreported: dict[str, None] = {}
        self._preview: Preview | None = None
        self._next_preview = 0.0
        self._template_id = ""
        self.is_daemon_behind = False
        """Picks are then not replaced, so that the map never rests on only a few particles."""

    @property
    def busy(self) -> bool:
        return bool(self._due or (self._again and not self.is_daemon_behind))

    @property
    def has_news(self) -> bool:
        return bool(self._unreported or self._preview)

    @property
    def undecided(self) -> bool:
        return self._sizer.expects_more or bool(self._again) or len(self._unreported) > MAX_LISTED

    @property
    def has_picked(self) -> bool:
        return self.picker is not None

    def ask(self, request: Request) -> None:
        if self._requests.get(request.name) != request:
            # After a restart, a micrograph that has picks waits its turn to be picked again.
            is_picked = request.needs_picks and self.results.picks(request.fingerprint)
            queue = self._again if is_picked and self._template_id else self._due
            self._requests[request.name], queue[request.name] = request, None

    def forget(self, name: str) -> None:
        if self._requests.pop(name, None):
            self._dequeue(name)
            self.measurements.pop(name, None)
            self._unreported.pop(name, None)
            self._problems.note(("own", name), name)

    def use(self, template: Template | None) -> None:
        """Pick with this from now on, and pick the earlier micrographs again."""
        if self.picker and self._template_id != (wanted := template.id if template else ""):
            self.picker, self._template_id = Picker(self.picker.blob, template), wanted
            self._again = {name: None for name, one in self._requests.items() if one.needs_picks}

    def rescan(self) -> None:
        turn = self._turns.next(self._waiting, RETRIES_A_SCAN)
        self._due.update({name: None for name in turn if name in self._waiting})
        self._settle_size()

    def report_all_again(self) -> None:
        self._unreported = dict.fromkeys(self.measurements)

    def next_name(self) -> str:
        if self.picker is None and 0 < len(self._unsized) < MOST_MICROGRAPHS:
            # The size is measured all over the queue, and not on one square that may be dirty.
            skipped = int(len(self._due) * (len(self._unsized) * GOLDEN_RATIO % 1))
            return next(islice(self._due, skipped, None))
        return next(iter(self._due or self._again))

    def step(self) -> bool:
        """Do the micrograph that `next_name` gives. Returns whether its fit or picks changed."""
        request = self._requests[name := self.next_name()]
        lacked_optics = name in self._without_optics
        self._dequeue(name)
        changed, trouble = False, Trouble()
        try:
            changed, trouble = self._do(request, self._finder.of(request))
        except NoExposureError:
            pass
        except MissingOpticsError as error:
            self._without_optics[name], self._waiting[name] = str(error), None
        except (FormatError, OSError) as error:
            is_wait = isinstance(error, IncompleteError | OSError)
            trouble = Trouble(wait=error) if is_wait else Trouble(refusal=error)
            self._waiting[name] = None
        if lacked_optics and name not in self._waiting:
            self._due.update(dict.fromkeys(self._without_optics))
        self._problems.note(("own", name), name, trouble.wait, trouble.refusal)
        self._settle_size()
        return changed

    def _dequeue(self, name: str) -> None:
        for names in (self._due, self._again, self._unsized, self._waiting, self._without_optics):
            names.pop(name, None)

    def _settle_size(self) -> None:
        if self._unsized and self._sizer.settle(has_queue=bool(self._due)) and self._sizer.blob:
            self.picker = Picker(self._sizer.blob, None)
            self._due, self._unsized = self._unsized | self._due, {}

    def _do(self, request: Request, microscope: Microscope) -> tuple[bool, Trouble]:
        image = Image(request.path, request.fingerprint, microscope.values["pixel_angstrom"])
        is_fitted = request.needs_fit and self._fit(request, microscope, image)
        record = self.results.fit(request.fingerprint) if request.needs_fit else None
        if record and not (record.values or record.failure):
            return is_fitted, Trouble()
        fit = record.as_fit() if record else request.their_fit
        ctf = _ctf_of(fit, microscope) if fit else None
        is_new = is_fitted or self.results.picks(request.fingerprint) is None
        is_picked = request.needs_picks and ctf is not None and self._pick(request, image, ctf)
        self._note(request, fit)
        if is_new and image.width and (not self._due or time.monotonic() >= self._next_preview):
            self._next_preview = time.monotonic() + PREVIEW_SECONDS
            diameter = self.picker.blob.diameter_angstrom if self.picker else 0.0
            self._preview = preview_of(self._shown(request), image, ctf, diameter)
        if record and record.failure:
            return is_fitted, Trouble(refusal=f"its CTF cannot be fitted, since {record.failure}")
        return is_fitted or is_picked, Trouble()

    def _fit(self, request: Request, microscope: Microscope, image: Image) -> bool:
        if self.results.has(FIT, request.fingerprint, basis := ascii(microscope)):
            return False
        record = FitRecord()
        try:
            if not image.is_a_spectrum():
                found = fit_ctf(
                    image.spectrum, _ctf_of(None, microscope), microscope.has_phase_plate
                )
                record = FitRecord.of(found, microscope)
        except NoRingsError as error:
            record = FitRecord(failure=str(error))
        self.results.set_fit(request.fingerprint, basis, record)
        self._pulse()
        return True

    def _pick(self, request: Request, image: Image, ctf: NDArray[np.void]) -> bool:
        results, fingerprint, pixel = self.results, request.fingerprint, str(image.pixel_angstrom)
        if self.picker is None:
            if not results.has(SIZES, fingerprint, pixel):
                results.set_sizes(fingerprint, pixel, skewness_by_disc(*image.small, ctf))
            self._sizer.add(results.sizes(fingerprint), request.written_ns)
            self._unsized[request.name] = None
            return False
        if results.has(PICKS, fingerprint, basis := f"{pixel} {self.picker.basis(fingerprint)}"):
            return False
        results.set_picks(fingerprint, basis, self.picker.pick(image, ctf, fingerprint))
        return True

    def _shown(self, request: Request) -> str:
        """The name under which the daemon knows the micrograph."""
        return self._paths.as_from_project(str(request.path), request.name, "")

    def _note(self, request: Request, fit: Fit | None) -> None:
        found = _measurement(self._shown(request), fit, request.needs_fit)
        picks = self.results.picks(request.fingerprint) if request.needs_picks and fit else None
        if picks and self.picker:
            with_map = self.picker.uses_template(request.fingerprint)
            found = replace(found, picks=len(picks.picks), is_picked_with_map=with_map)
        if self.measurements.get(request.name) != found:
            self.measurements[request.name], self._unreported[request.name] = found, None

    def update_problems(self) -> None:
        """Missing optics trouble every micrograph alike, and are reported once."""
        troubles = {}
        for name, cause in islice(self._without_optics.items(), 1):
            count = micrographs(len(self._without_optics))
            troubles[name] = Trouble(wait=f"waiting to fit or pick {count}: {cause}")
        self._problems.replace_all("optics", troubles)

    def warnings(self) -> list[Notice]:
        counts = [one.picks for one in self.measurements.values() if one.picks is not None]
        is_settled = len(self._unsized) >= MOST_MICROGRAPHS or not self._due
        if self._unsized and is_settled and not self._sizer.expects_more:
            message = (
                f"no particles of one size stand out on {micrographs(len(self._unsized))}, so "
                "nothing is picked and there can be no map. The ice may be empty. If you can see "
                "particles, pass --diameter"
            )
        elif len(counts) >= MOST_MICROGRAPHS and sum(counts) < FEWEST_PICKS * len(counts):
            message = (
                f"only {sum(counts):,} particles stand out on {micrographs(len(counts))}. The ice "
                "may be empty. If you can see particles, check --diameter"
            )
        else:
            return []
        return [Notice("no_particles", message)]

    def news(self) -> OwnWork | None:
        """What the daemon has not been told yet."""
        if not self._requests:
            return None
        names = list(islice(self._unreported, MAX_LISTED))
        for name in names:
            del self._unreported[name]
        preview, self._preview = self._preview, None
        is_picking = self.picker and any(one.needs_picks for one in self._requests.values())
        diameter = self.picker.blob.diameter_angstrom if self.picker and is_picking else None
        queued = len(self._due) + len(self._again), len(self._again)
        found = [self.measurements[name] for name in names]
        return OwnWork(found, preview, *queued, diameter, self._template_id)


def _ctf_of(fit: Fit | None, microscope: Microscope) -> NDArray[np.void]:
    """(1,) of `CTF_DTYPE`."""
    ctf = np.zeros(1, CTF_DTYPE)
    for name in set(CTF_DTYPE.names or ()) - {"correction"}:
        ctf[name] = microscope.values.get(name, fit.row[name][0] if fit else 0)
    if not all(np.isfinite(ctf[name][0]) for name in CTF_DTYPE.names or ()):
        raise FormatError("it cannot be picked, since its CTF fit has a value that is not finite")
    return ctf


def _measurement(name: str, fit: Fit | None, is_own_fit: bool) -> Measurement:
    if fit is None:
        return Measurement(name, is_own_fit=is_own_fit)
    u, v = (float(fit.row[f"defocus_{axis}_angstrom"][0]) for axis in "uv")
    tilt = math.degrees(math.atan(math.hypot(*fit.defocus_slopes)))
    figures = fit.resolution_angstrom, fit.ice_ratio, round(tilt, 1)
    return Measurement(name, round((u + v) / 2, 1), round(abs(u - v), 1), *figures, is_own_fit)
