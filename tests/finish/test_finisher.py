import shutil
from dataclasses import replace

import mrcfile
import numpy as np
import pytest

from streamrecon.engine.report import Maps
from streamrecon.finish.finisher import Finisher, TimeBudget, is_behind
from streamrecon.finish.mirror import inverted
from streamrecon.finish.sharp import sharpened
from streamrecon.finish.standing import figures
from streamrecon.model.fsc import crossing
from streamrecon.model.postprocess.hand import judge_hand
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.finish_record import NAME, FinishRecord, read_record, write_record
from tests.engine.support import from_truth, phantom_source
from tests.finish.support import helices_say, noisy_maps, progress_of, species
from tests.maps import correlation
from tests.model.postprocess.molecules import density, deposited, filtered, halves, radii


class Run:
    """Snapshots one after another. Nothing but its files passes from one to the next."""

    def __init__(self, root):
        self.root, self.iteration, self.folder, self.budget = root, 0, root, None

    def publish(self, *classes, maps_of=noisy_maps, final=False, **changes):
        self.iteration = changes.pop("iteration", self.iteration + 1)
        self.progress = progress_of(*classes, iteration=self.iteration, **changes)
        previous, budget = self.folder, self.budget or TimeBudget()
        self.folder = self.root / str(len(list(self.root.iterdir())))
        finisher = Finisher(self.progress, read_record(previous), previous, budget, final)
        self.record = finisher.write(self.folder, maps_of, lambda *_: None)
        write_record(self.folder, self.record)
        return figures(self.progress, self.record)

    def read(self, name):
        return mrcfile.read(self.folder / f"{name}.mrc")

    def is_mirrored(self, number=1, folder="."):
        """Which all of a class's files must agree on."""
        truth = noisy_maps(number).full
        names = ("map", "half1", "half2", "map_sharp", "mask")
        volumes = [self.read(f"{folder}/{name}") for name in names]
        (answer,) = {correlation(v, inverted(truth)) > correlation(v, truth) for v in volumes}
        return answer


@pytest.fixture
def run(tmp_path):
    return Run(tmp_path)


def test_only_a_class_that_claims_a_resolution_is_sharpened(run):
    shown = run.publish(species(3, 0.6), species(1, 0.3), species(2, 0.1, None))
    paths = [(one["map"], one["map_sharp"]) for one in shown["classes"]]
    assert paths == [
        ("map.mrc", "map_sharp.mrc"),
        ("classes/1/map.mrc", "classes/1/map_sharp.mrc"),
        ("classes/2/map.mrc", None),
    ]
    for one in shown["classes"]:
        assert np.array_equal(run.read(one["map"][:-4]), noisy_maps(one["number"]).full)
    assert correlation(run.read("map_sharp"), noisy_maps(3).full) > 0.7
    assert not (run.folder / "classes/2/mask.mrc").exists()
    assert 18 < shown["resolution_masked_angstrom"] < 30 and shown["sharpening_b_angstrom2"] < 0
    assert shown["hand"] == "unknown"


def test_halves_that_agree_only_where_they_are_shared_get_no_sharp_map(run):
    shown = run.publish(maps_of=lambda number: replace(noisy_maps(number), shared_shell=10))
    assert shown["resolution_masked_angstrom"] is None
    assert not (run.folder / "map_sharp.mrc").exists()
    assert not is_behind(run.progress, run.record)


def test_nothing_is_claimed_beyond_the_shells_that_particles_were_inserted_to():
    source, last_shell = phantom_source(1600, 64, signal=3000.0), 14
    engine = from_truth(source, resolution_angstrom=source.grid.width_angstrom / (last_shell - 0.5))
    assert engine.main.refinement.geometry.oversampling > 1
    finest = source.grid.width_angstrom / last_shell
    sharp = sharpened(engine.maps(), "C1", finest)
    assert sharp.processed.resolution_angstrom == pytest.approx(finest)
    assert sharp.local.angstroms.min() == pytest.approx(finest)


def test_a_mask_does_not_win_back_what_the_engine_will_not_claim():
    maps = noisy_maps()
    width = len(maps.full) * maps.voxel_angstrom
    measured = width / crossing(maps.fsc, 0.143, maps.shared_shell + 1)
    finer, whole, cautious = (sharpened(maps, "C1", f * measured).processed for f in (0.8, 1, 1.5))
    assert finer.resolution_angstrom == whole.resolution_angstrom < measured
    assert cautious.resolution_angstrom == pytest.approx(1.5 * whole.resolution_angstrom, rel=0.07)
    beyond = radii(len(maps.full)) > width / cautious.resolution_angstrom + 3
    detail = [filtered(one.sharp, beyond).std() / one.sharp.std() for one in (cautious, whole)]
    assert detail[0] < detail[1] / 2


def test_a_masked_resolution_does_not_outlast_the_engines(run):
    before = run.publish()["resolution_masked_angstrom"]
    setback = species(resolution_angstrom=45.0)
    shown = figures(progress_of(setback, iteration=run.iteration + 1), run.record)
    assert shown["resolution_masked_angstrom"] is None
    assert run.publish(setback)["resolution_masked_angstrom"] > 1.35 * before


@pytest.mark.parametrize("ending", [{"idle": True}, {"final": True}])
def test_a_sharp_map_serves_until_the_halves_change_or_the_work_ends(run, ending):
    def file_after(*classes, **changes):
        run.publish(*classes, **changes)
        return (run.folder / "map_sharp.mrc").stat().st_ino

    first = file_after()
    assert file_after() == first and is_behind(run.progress, run.record)
    last = file_after(**ending)
    assert last != first and not is_behind(run.progress, run.record)
    assert file_after(maps_of=lambda number: noisy_maps(number, 12)) != last


def test_a_sharp_map_follows_its_class_when_the_main_one_changes(run):
    run.publish(species(1), species(2))
    first, second = run.read("map_sharp"), run.read("classes/2/map_sharp")
    run.publish(species(2), species(1))
    assert np.array_equal(run.read("map_sharp"), second)
    assert np.array_equal(run.read("classes/1/map_sharp"), first)


@pytest.mark.parametrize(
    "one", [species(frame=1), species(symmetry="C2"), species(resolution_angstrom=None)]
)
def test_an_outdated_sharp_map_is_dropped_even_with_no_time_for_another(run, one):
    run.budget = TimeBudget()
    run.publish()
    assert run.publish(one)["resolution_masked_angstrom"] is None
    assert not (run.folder / "map_sharp.mrc").exists()
    assert run.publish(final=True)["resolution_masked_angstrom"]


def test_the_sharp_map_follows_a_finer_grid_at_once(run):
    run.budget = TimeBudget()
    run.publish()
    assert not run.budget.allows()
    shown = run.publish(maps_of=lambda number: noisy_maps(number, box=40))
    assert shown["resolution_masked_angstrom"]
    assert run.read("map_sharp").shape == run.read("map").shape == (40, 40, 40)


def test_post_processing_keeps_to_its_share_of_the_time():
    now = 0.0
    budget, turns = TimeBudget(lambda: now), 0
    while now < 3600:
        now += 10
        if budget.allows():
            budget.begin_turn()
            turns += 1
            for _ in range(3):
                with budget.charged():
                    now += 0.2 + now / 600
            assert budget.spent_seconds < 0.08 * now
    assert turns > 20 and budget.spent_seconds > 0.05 * now


def test_the_hand_is_taken_kept_doubted_and_undone(run, monkeypatch):
    course = [
        (("unknown", -4), ("unknown", False, 0)),
        (("mirrored", -7), ("determined", True, 1)),
        (("unknown", -5), ("determined", True, 1)),
        (("unknown", -1), ("unknown", True, 1)),
        (("unknown", -5), ("unknown", True, 1)),
        (("right", 7), ("determined", False, 2)),
    ]
    for evidence, expected in course:
        helices_say(monkeypatch, *evidence)
        shown = run.publish(idle=True)
        assert (shown["hand"], run.is_mirrored(), shown["frame"]) == expected
        assert shown["classes"][0]["frame"] == shown["frame"]


def test_states_share_a_hand_and_other_species_do_not(run, monkeypatch):
    classes = species(1), species(2, resolution_angstrom=31.0), species(3, family=2)
    run.publish(*classes)
    helices_say(monkeypatch, "mirrored", -7)
    # Only the first has changed enough to be looked at again.
    shown = run.publish(*classes, maps_of=lambda n: noisy_maps(n, 12) if n == 1 else noisy_maps(n))
    assert [one["hand"] for one in shown["classes"]] == ["determined", "determined", "unknown"]
    assert [one["frame"] for one in shown["classes"]] == [1, 1, 0]
    assert run.is_mirrored(2, "classes/2") and not run.is_mirrored(3, "classes/3")
    helices_say(monkeypatch, "unknown", -5)
    shown = run.publish(species(4), species(2, resolution_angstrom=31.0))
    assert shown["hand"] == "determined" and run.is_mirrored(4)


@pytest.mark.parametrize(
    ("one", "iteration", "stands"),
    [
        (species(frame=1), 60, False),
        (species(resolution_angstrom=None), 1, False),
        (species(resolution_angstrom=None), 60, True),
        (species(), 45, True),
    ],
    ids=["turned", "started again", "claim withdrawn", "an earlier checkpoint"],
)
def test_a_hand_holds_for_the_map_that_it_was_found_in(run, monkeypatch, one, iteration, stands):
    helices_say(monkeypatch, "mirrored", -7)
    run.publish(iteration=50)
    helices_say(monkeypatch, "unknown", -5)
    shown = run.publish(one, iteration=iteration)
    assert (shown["hand"] == "determined") == stands
    assert np.array_equal(run.read("map"), noisy_maps(1).full) != stands


def test_a_mirrored_protein_is_published_with_right_handed_helices(run):
    truth = density(deposited("1aon", "ABC"), 96, 1.8, 120)
    pair = map(inverted, halves(truth, 96 * 1.8 / 6.6, np.random.default_rng(0)))
    maps = Maps(inverted(truth), *pair, 1.8, np.ones(48, np.float32))
    shown = run.publish(species(resolution_angstrom=96 * 1.8 / 47), maps_of=lambda _: maps)
    assert (shown["hand"], shown["frame"]) == ("determined", 1)
    assert np.array_equal(run.read("map"), truth)
    assert judge_hand(run.read("map_sharp"), run.read("mask"), 1.8, 4.5).verdict == "right"
    local = run.read("local_resolution")
    protein = (np.argwhere(truth > 0.5 * truth.max()) * len(local) / 96).round().astype(int)
    assert local[tuple(protein.T)].mean() < inverted(local)[tuple(protein.T)].mean()


def test_lost_files_and_lack_of_memory_cost_only_the_sharp_map(run, monkeypatch):
    run.publish()
    (run.folder / "mask.mrc").unlink()
    assert run.publish()["resolution_masked_angstrom"] is None
    assert run.publish()["resolution_masked_angstrom"]
    shutil.rmtree(run.folder)

    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("streamrecon.finish.sharp.postprocess", exhausted)
    assert run.publish()["resolution_masked_angstrom"] is None
    assert run.read("map").any()


def test_a_damaged_record_is_passed_over_and_a_later_one_refused(tmp_path):
    (tmp_path / NAME).write_text('{"classes": {"1": {"frame": "x"}}}')
    assert read_record(tmp_path) == FinishRecord()
    (tmp_path / NAME).write_text('{"format_version": 2}')
    with pytest.raises(RunError, match="upgrade"):
        read_record(tmp_path)
