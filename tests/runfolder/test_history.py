import numpy as np

from streamrecon.runfolder import history


def test_history_is_bounded_and_covers_the_whole_run(tmp_path, monkeypatch):
    monkeypatch.setattr(history, "MAX_POINTS", 10)
    for second in range(100):
        summary = dict.fromkeys(history.FIELDS, second) | {"classes": []}
        history.History(tmp_path / "h.json").add(summary)
    times = [point["elapsed_seconds"] for point in history.History(tmp_path / "h.json").points]
    assert (len(times), times[0], times[-1]) == (10, 0, 99)
    assert np.diff(times).max() <= 25
