import pytest

from streamrecon.runfolder.bound_settings import reconcile, stored_settings
from streamrecon.runfolder.durable import write_json
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import SUMMARY, Layout
from streamrecon.settings import Settings


def test_a_pixel_size_may_be_corrected_only_once_the_run_doubts_it(tmp_path):
    layout = Layout(tmp_path)
    reconcile(Settings(pixel_size=1.35, voltage=300, cs=2.7), layout, False)
    with pytest.raises(RunError, match=r"--pixel-size 1\.35, not 1\.5"):
        reconcile(Settings(pixel_size=1.5), layout, True)
    layout.latest.mkdir()
    write_json(layout.latest / SUMMARY, {"warnings": [{"code": "pixel_size_suspect"}]})
    with pytest.raises(RunError, match=r"--cs 2\.7"):
        reconcile(Settings(cs=2), layout, True)
    assert reconcile(Settings(pixel_size=1.5), layout, True).voltage == 300
    assert stored_settings(layout).pixel_size == 1.5


def test_a_resumed_run_fits_and_picks_as_it_did_unless_told_otherwise(tmp_path):
    def steps(holds_particles, **given):
        settings = reconcile(Settings(**given), layout, holds_particles)
        return settings.fit_ctf, settings.pick

    layout = Layout(tmp_path)
    assert steps(False, pick="always") == steps(True) == ("auto", "always")
    write_json(layout.settings, {"format_version": 2, "settings": {"seed": 0}})
    assert steps(True) == steps(True) == ("never", "never")
    assert steps(True, pick="auto") == steps(True) == ("never", "auto")
