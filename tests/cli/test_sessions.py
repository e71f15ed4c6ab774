import json
import os
import shutil
from pathlib import Path

from streamrecon.runfolder.durable import read_json, write_json
from tests.cli.test_cleaning import RELEASED, command
from tests.daemon.support import running


def test_each_run_is_listed_as_it_stands(tmp_path, monkeypatch):
    def add(name, **changes):
        run = shutil.copytree(RELEASED["0.1.0"], tmp_path / name, symlinks=True)
        write_json(run / "latest/summary.json", read_json(run / "latest/summary.json") | changes)
        return run

    def iterdir(path):
        if path.name == "private":
            raise PermissionError(13, "Permission denied", str(path))
        return real(path)

    stopped = add("2026/[b]\x1b\udcff", resolution_angstrom=3.21)
    write_json(add("killed", running=True) / "endpoints.json", {"http": ":7472", "host": "h"})
    command("clean", add("cleaned"), "--yes")
    add("odd", updated_unix="yesterday")
    add("later", format_version=99)
    add("private")
    shutil.rmtree(add("no store") / "store")
    (add("cut") / "latest/summary.json").write_text("{")
    (tmp_path / "backups/snapshots").mkdir(parents=True)
    (tmp_path / "circle").symlink_to(tmp_path)
    real = Path.iterdir
    monkeypatch.setattr(Path, "iterdir", iterdir)
    with running(tmp_path / "live") as daemon:
        found = json.loads(command("sessions", tmp_path, "--json"))
        table = command("sessions", tmp_path)
    found = {Path(one["path"]).name: one for one in found}
    assert {name: one["status"] for name, one in found.items()} == {
        stopped.name: "stopped",
        "killed": "killed",
        "cleaned": "cleaned",
        "live": "running",
        **dict.fromkeys(["odd", "no store", "cut"], "damaged"),
        **dict.fromkeys(["later", "private"], "unreadable"),
    }
    address = f"http://{daemon.ports.http.address}/"
    assert [one["address"] for one in found.values() if one["address"]] == [address]
    files = (Path(place, name) for place, _, names in os.walk(stopped) for name in names)
    assert found[stopped.name]["size_bytes"] == sum(path.stat().st_size for path in files)
    assert table.splitlines()[1].split()[:4] == [
        r"2026/[b]\x1b\udcff",
        "stopped",
        "converged",
        "3.2",
    ]
    assert "private: Permission denied" in table
    assert address in table


def test_a_folder_without_runs_gives_an_empty_list(tmp_path):
    assert json.loads(command("sessions", tmp_path, "--json")) == []
