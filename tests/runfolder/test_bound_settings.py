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
