import io
import json
import zipfile
from urllib.error import HTTPError
from urllib.request import urlopen

import numpy as np
import pytest

from tests.finish.support import species


def get(scene, path):
    with urlopen(scene.url + path, timeout=60) as response:
        return response.read(), response.headers


@pytest.mark.parametrize("path", ["map.mrc", "volume.bin", "snapshot.zip", "preview.png"])
def test_there_is_no_file_before_the_first_map(scene, path):
    with pytest.raises(HTTPError, match="404"):
        get(scene, path)
    scene.publish()
    assert get(scene, path)[0]


def test_only_the_pages_own_files_are_served(scene):
    assert "default-src 'self'" in get(scene, "")[1]["Content-Security-Policy"]
    for path in ("store/catalogue.sqlite", "../routes.py", "vendor/../../routes.py"):
        with pytest.raises(HTTPError, match="404"):
            get(scene, path)


def test_downloads_are_the_newest_snapshots_files(scene):
    for _ in range(2):
        snapshot = scene.publish()
        latest = scene.daemon.layout.latest.resolve()
        assert json.loads(get(scene, "volume.bin")[1]["X-Volume"])["snapshot_id"] == snapshot
        assert get(scene, "map.mrc")[0] == (latest / "map.mrc").read_bytes()
        archive = zipfile.ZipFile(io.BytesIO(get(scene, "snapshot.zip")[0]))
        names = {f"snapshot-{latest.name}/{path.name}" for path in latest.iterdir()}
        names.remove(f"snapshot-{latest.name}/finish.json")
        assert set(archive.namelist()) == names
    (point,) = json.loads(get(scene, "micrographs.json")[0])
    assert point["name"] == "mic0.mrc" and np.isclose(point["junk_fraction"], 0.2)


def test_each_class_has_its_files_under_its_number(scene):
    scene.publish_classes(species(2, 0.7), species(1, 0.3, None))
    latest = scene.daemon.layout.latest
    assert get(scene, "classes/1/map.mrc")[0] == (latest / "classes/1/map.mrc").read_bytes()
    for path in ("classes/2/map_sharp.mrc", "map_sharp.mrc"):
        assert get(scene, path)[0] == (latest / "map_sharp.mrc").read_bytes()
    names = zipfile.ZipFile(io.BytesIO(get(scene, "snapshot.zip")[0])).namelist()
    assert {"classes/1/half1.mrc", "mask.mrc"} < {name.partition("/")[2] for name in names}
    for path in ("3/map.mrc", "1/sharp.bin", "1/mask.mrc", "1/../../summary.json", "x/map.mrc", ""):
        with pytest.raises(HTTPError, match="404"):
            get(scene, f"classes/{path}")
