from contextlib import closing

import numpy as np
import pytest

from streamrecon.engine.report import QUALITY_DTYPE
from streamrecon.runfolder.micrograph_table import MicrographTable
from streamrecon.runfolder.store.writer import Store
from streamrecon.web.micrographs import MAX_POINTS, plot_points
from tests.daemon.support import batch


def points_of(folder, names, figures):
    particles = batch(range(len(names)))
    particles.micrograph_names[:] = names
    with closing(Store(folder / "store")) as store:
        store.add(particles)
        MicrographTable(store).write(folder / "table.star", np.array(figures, QUALITY_DTYPE))
    return plot_points(folder / "table.star")


def test_any_name_and_unknown_figures_survive(tmp_path):
    names = ["grid 2/#1's.mrc", "data_x", "Å<b>.mrc", "Größe 1.mrc"]
    points = points_of(tmp_path, names, [(n, 5, 0.5, np.nan, 1) for n in range(len(names))])
    assert [point["name"] for point in points] == names
    assert {point["gain_nats"] for point in points} == {None}


def test_a_long_session_is_pooled_by_particles(tmp_path):
    count = 2 * MAX_POINTS
    figures = [(n, 30, 0.2, 10, 1) if n % 2 else (n, 10, 0.6, 2, 1) for n in range(count)]
    points = points_of(tmp_path, [f"m{n}" for n in range(count)], figures)
    assert len(points) == MAX_POINTS and points[1]["name"] == "m2 and 1 more"
    assert (points[-1]["junk_fraction"], points[-1]["gain_nats"]) == pytest.approx((0.3, 8))


def test_an_empty_table_has_no_points(tmp_path):
    assert points_of(tmp_path, ["m"], []) == []
