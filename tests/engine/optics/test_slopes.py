"""One visit's slopes in defocus and tilt, against a perfect map."""

from dataclasses import replace

import numpy as np
import pytest

from streamrecon.backends.base import Spectrum
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.engine.expectation.batch import evaluate
from streamrecon.engine.expectation.evaluate import Task
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.observe import Imaging, observe
from streamrecon.engine.refine.solve import solver_for
from streamrecon.model.ctf import ADJUSTMENT_DTYPE
from tests.backends.emulator.device import Device
from tests.backends.hybrid import hybrid_backend
from tests.engine.optics.support import BOX, GRID, session

COUNT, RADIUS, TILT = 40, 18, (3.0, -2.0)


@pytest.mark.parametrize("on_device", [False, True])
def test_one_step_along_the_slopes_reaches_the_true_defocus_and_tilt(on_device):
    # At a single defocus, the scale of each shell would take up part of the error.
    source, cpu = session(COUNT, 1, signal=30_000, tilt=TILT), CpuBackend(1)
    images, ctf = source.all_images.astype(np.float32), source.all_rows["ctf"]
    geometry, noise = Geometry.around(GRID, 0.5), np.full((1, RADIUS + 1), BOX**-2, np.float32)
    used = np.zeros(COUNT, ADJUSTMENT_DTYPE)
    used["refinement_angstrom"], used["tilt_mrad"] = 150, (1, 1)
    groups, contrast = np.zeros(COUNT, np.int32), np.ones(COUNT, np.float32)
    imaging = Imaging(geometry, RADIUS, 0.02, noise, groups, contrast, used)
    solver = solver_for(cpu, geometry, RADIUS)
    padding = (geometry.padded_box - BOX) // 2
    reference = solver.reference(solver.resized(np.pad(source.truth, padding)))
    poses, everywhere = source.poses[:, None].astype(np.float32), np.ones((COUNT, 1), bool)
    cross, norm = cpu.score(reference, observe(cpu, images, ctf, imaging).seen, poses, everywhere)

    backend = hybrid_backend(Device()) if on_device else cpu
    values = backend.xp.asarray(reference.values * (cross.sum() / norm.sum()))
    task = Task(imaging, ctf, Spectrum(values, reference.oversampling), RADIUS, "C1", 0.9, 0)
    fit = evaluate(backend, backend.xp.asarray(images), replace(task, slopes=True)).fit
    step = fit.slopes["defocus_pull"].sum() / fit.slopes["defocus_weight"].sum()
    assert 150 + step == pytest.approx(0, abs=40)
    step = fit.slopes["tilt_pull"].sum(axis=0) / fit.slopes["tilt_weight"].sum()
    assert 1 + step == pytest.approx(TILT, abs=0.5)
