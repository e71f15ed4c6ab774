"""The point group, in sessions that begin from a map off its axes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from streamrecon.model.alignment import averaged
from streamrecon.model.symmetry import point_group
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests.engine.support import (
    change_main,
    engine_for,
    has_resolution,
    phantom_source,
    restored,
    run_until,
    score,
)
from tests.maps import correlation

BOX = 40
TURN = Rotation.from_euler("ZYZ", [0.4, 1.1, 2.3])
WHOLE = phantom_beads("D3")
UNIT = len(WHOLE) // 6
# Half of a subunit is missing; or three have a cap, which leaves the threefold axis.
GAPPED = WHOLE[UNIT // 2 :]
CAP = np.add(WHOLE[:20], [0, 0, 0.1])
CAPPED = np.concatenate([WHOLE, *(t.apply(CAP) for t in point_group("C3"))])


def session(beads, **options):
    source = phantom_source(1300, BOX, signal=400, beads=beads)
    start = bead_volume(TURN.apply(beads), BOX), source.grid.pixel_angstrom
    engine = engine_for(source, initial_map=start, classes=1, **options)
    engine.extend(len(source))
    return source, engine


def codes(progress):
    return {warning.code for warning in progress.warnings}


def grow_a_gap(source, engine):
    """The later visits see a molecule that the group was not adopted for."""
    gapped = phantom_source(len(source), BOX, signal=400, beads=GAPPED)
    source.all_images[:], source.truth = gapped.all_images, gapped.truth
    change_main(engine, symmetry=replace(engine.run.main.symmetry, particles=len(source) // 4))


def test_the_largest_group_is_adopted_calmly_and_dropped_when_the_particles_depart_from_it():
    source, engine = session(WHOLE)
    seen = set()

    def claimed(progress):
        engine.maps()
        seen.update(codes(progress))
        return has_resolution(progress)

    first = run_until(engine, claimed)
    assert (first.symmetry, seen) == ("D3", set())
    assert "no departure" in first.symmetry_evidence
    assert first.classes[0].symmetry_evidence == first.symmetry_evidence
    volume = engine.maps().full
    assert correlation(volume, averaged(volume, "D3", np.eye(3), np.zeros(3))) > 0.99
    assert score(volume, source.truth)[0] > 0.95
    assert restored(engine, source, classes=1).run == engine.run

    grow_a_gap(source, engine)
    engine.step(False)
    after = engine.progress()
    assert (after.symmetry, after.resolution_angstrom) == ("C1", None)
    assert "depart from D3" in after.symmetry_evidence
    assert after.frame > first.frame
    assert "frame_changed" in codes(after)


@pytest.mark.parametrize(("beads", "group"), [(GAPPED, "C1"), (CAPPED, "C3")], ids=["gap", "cap"])
def test_near_symmetry_is_not_imposed(beads, group):
    source, engine = session(beads)
    progress = run_until(engine, has_resolution)
    assert progress.symmetry == group
    volume = engine.maps().full
    assert score(volume, source.truth)[0] > score(volume, bead_volume(WHOLE, BOX))[0]


def test_a_declared_group_is_not_enlarged():
    progress = run_until(session(WHOLE, symmetry="C1")[1], has_resolution)
    assert (progress.symmetry, progress.symmetry_evidence) == ("C1", "C1 was declared")


def test_a_declared_group_that_the_particles_depart_from_is_a_warning():
    progress = run_until(session(GAPPED, symmetry="D3")[1], has_resolution)
    assert codes(progress) == {"symmetry_not_supported"}
