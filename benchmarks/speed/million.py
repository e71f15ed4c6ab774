"""Stream a million simulated particles through the real ingester and daemon.

The microscope stays a little ahead of the engine, except for one burst. Late figures are set
against early ones of the same run. Each is printed and saved as soon as it is known, and a run that
meets its time cap reports what it reached. `benchmarks.common.microscope` says how particles are
made.
"""

import argparse
import json
import os
import shutil
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from watchdog.events import FileOpenedEvent, FileSystemEventHandler
from watchdog.observers import Observer

from benchmarks.common.microscope import PER_MICROGRAPH
from benchmarks.common.runs import compile_kernels
from benchmarks.common.session import POLL_SECONDS, Session, Summary

# Shares of the session: 40,000, 100,000 and 400,000 of a million.
SMALL, EARLY, LARGE = 0.04, 0.1, 0.4
BURST = 0.1
# Times are medians over this share of the session.
WINDOW = 0.08
# A fifth of the defaults. One write's time varies severalfold, so a median needs many; and the
# less work there is between two, the more any cost of the session's size shows.
SNAPSHOT_SECONDS, CHECKPOINT_SECONDS = 2, 6
# Enough waiting particles to keep the engine on first visits.
AHEAD = 8000
IDLE_SECONDS = 10.0
PATIENCE_SECONDS = 60.0


class Benchmark:
    def __init__(self, session: Session, total: int, cap_seconds: float, results: Path) -> None:
        self.session, self.total, self.results = session, total, results
        self.started, self.cap_seconds = time.monotonic(), cap_seconds
        self.figures: dict[str, object] = {}
        self.next_word = 0.0

    @property
    def seconds_left(self) -> float:
        return self.started + self.cap_seconds - time.monotonic()

    def note(self, name: str, value: float | None, limit: str = "") -> None:
        self.figures[name] = value
        shown = "not reached" if value is None else f"{value:,.{0 if value >= 100 else 3}f}"
        print(f"{name:<62}{shown:>12}  {limit}", flush=True)
        self.save()

    def save(self) -> None:
        samples = {"memory": self.session.memory[::10], **self.session.timings}
        self.results.write_text(json.dumps({"figures": self.figures, "samples": samples}))

    def run(self) -> None:
        self.note("cores", os.cpu_count())
        self.stream(SMALL)
        self.note(f"memory at {SMALL * self.total:,.0f} particles, MB", small := self.memory_mb())
        # Now, since the last sweeps over a whole million may not fit the cap.
        self.idle("early", self.seconds_left / 10)
        self.latency("early")
        self.stream(EARLY + WINDOW / 2)
        early = self.times(f"at {EARLY * self.total:,.0f}")
        if self.stream(LARGE):
            self.note(f"memory at {LARGE * self.total:,.0f} particles, MB", self.memory_mb())
            self.note("  growth", self.memory_mb() / small, "at most 1.5")
            self.burst()
        self.stream(1.0)
        self.totals()
        for name, late in self.times("at the end").items():
            self.note(
                f"  {name} time, end over early",
                late and early[name] and late / early[name],
                "at most 1.5",
            )
        self.latency("at the end")
        self.restart()
        self.idle("at the end", self.seconds_left - IDLE_SECONDS)

    def stream(self, share: float) -> bool:
        """Whether this share of the session was written and used within the cap."""
        session, goal = self.session, share * self.total
        while (used := session.look()["particles_used"]) < max(goal, session.written):
            while session.written < min(goal, used + AHEAD) and self.seconds_left > 0:
                session.expose()
            if self.seconds_left < -PATIENCE_SECONDS or (
                self.seconds_left < 0 and used >= session.written
            ):
                return False
            if time.monotonic() > self.next_word:
                self.next_word = time.monotonic() + 60
                print(f"[{time.monotonic() - self.started:.0f} s: {used:,} used]", flush=True)
                self.save()
            time.sleep(POLL_SECONDS)
        return True

    def memory_mb(self) -> float:
        """The most of the last ten looks, since it swings with each round."""
        return max(size for _, size in self.session.memory[-10:]) / 1e6

    def times(self, when: str) -> dict[str, float | None]:
        start, medians = self.session.summary["particles_used"] - WINDOW * self.total, {}
        for name, samples in self.session.timings.items():
            recent = [seconds for used, seconds in samples if used >= start]
            medians[name] = statistics.median(recent) if recent else None
            self.note(f"{name} {when}, s (median of {len(recent)})", medians[name])
        return medians

    def holds_newest(self, summary: Summary) -> bool:
        return any(each["name"] == self.session.newest for each in summary["recent_micrographs"])

    def burst(self) -> None:
        session, started = self.session, time.monotonic()
        for _ in range(max(1, round(BURST * self.total / PER_MICROGRAPH))):
            session.expose()
        stored = session.wait(lambda now: now["particles_accepted"] == session.written, 300)
        self.note("burst: all stored after, s", stored and time.monotonic() - started)
        self.note("burst: backlog then", session.summary["backlog"])
        shown = session.wait(self.holds_newest, PATIENCE_SECONDS)
        self.note("burst: its newest micrograph is reported on after another, s", shown)
        self.note("burst: backlog then still", session.summary["backlog"])
        done = session.wait(lambda now: now["particles_used"] == session.written, self.seconds_left)
        self.note("burst: caught up after, s", done and time.monotonic() - started)

    def totals(self) -> None:
        session, summary = self.session, self.session.summary
        self.note("particles used", used := summary["particles_used"])
        self.note("micrographs", summary["micrographs"])
        self.note("particles a second, pauses included", used / (time.monotonic() - self.started))
        self.note("resolution, Å", summary["resolution_angstrom"])
        self.note("CPU spent on making particles, s", session.microscope_cpu_seconds)
        self.note("memory at the end, MB", self.memory_mb())
        self.note("memory at its peak, MB", max(n for _, n in session.memory) / 1e6, "under 3,000")
        self.note("gradient table, MB", summary["table_bytes"] / 1e6)
        for part in ("store", "checkpoints", "ingest", "snapshots"):
            files = [path for path in (session.out / part).glob("**/[!.]*") if path.is_file()]
            self.note(f"disk: {part}, bytes a particle", sum(map(os.path.getsize, files)) / used)
        # A subset's record is its importance state and fit, uncompressed, with the file's overhead.
        if checkpoints := sorted((session.out / "checkpoints").glob("*.npz")):
            with np.load(checkpoints[-1]) as checkpoint:
                lengths = checkpoint["manifest"][:, 3]
            held = session.timings["checkpoint"][-1][0]
            self.note("importance state, bytes a particle", int(lengths.sum()) / held, "under 512")

    def idle(self, when: str, limit_seconds: float) -> None:
        session, share = self.session, None

        def at_rest(now: Summary) -> bool:
            return now["idle"] and now["map_iteration"] == now["iteration"]

        if session.wait(at_rest, limit_seconds) is not None:
            before = session.cpu_seconds()
            time.sleep(IDLE_SECONDS)
            share = 100 * (session.cpu_seconds() - before) / IDLE_SECONDS
        self.note(f"idle {when}, % of a core", share, "under 5")

    def latency(self, when: str) -> None:
        def published(_: Summary) -> bool:
            summary = json.loads((self.session.out / "latest/summary.json").read_text())
            return summary["particles_used"] == self.session.written and self.holds_newest(summary)

        self.session.expose()
        seconds = self.session.wait(published, PATIENCE_SECONDS)
        limit = f"at most {10 + SNAPSHOT_SECONDS}"
        self.note(f"new micrograph to published map {when}, s", seconds, limit)

    def restart(self) -> None:
        session, opened = self.session, set()

        class Spy(FileSystemEventHandler):
            def on_opened(self, event: FileOpenedEvent) -> None:
                if event.src_path.endswith(".mrcs"):
                    opened.add(event.src_path)

        session.kill()
        observer = Observer()
        observer.schedule(Spy(), str(session.watch), recursive=True)
        observer.start()
        started = time.monotonic()
        session.start()
        served = session.client.snapshot() and time.monotonic() - started
        self.note("after kill -9: the last map is served, s", served, "at most 10")
        back = session.wait(lambda _: "resumed at" in session.log.read_text(), PATIENCE_SECONDS)
        self.note("after kill -9: the engine has resumed, s", back and time.monotonic() - started)
        back = session.wait(lambda now: any(i["caught_up"] for i in now["ingesters"]), 300)
        self.note(
            "after kill -9: the ingester has caught up, s", back and time.monotonic() - started
        )
        observer.stop()
        observer.join()
        self.note("after kill -9: source stacks opened", len(opened), "none")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=1_000_000)
    parser.add_argument("--box", type=int, default=64)
    parser.add_argument("--minutes", type=float, default=60, help="stop streaming after this long")
    parser.add_argument("--scratch", type=Path, default=Path(tempfile.gettempdir()))
    parser.add_argument("--results", type=Path, default=Path("million.json"))
    options = parser.parse_args()
    needed = 1.1 * options.particles * 4 * options.box**2 + 1e9
    if shutil.disk_usage(options.scratch).free < needed:
        parser.error(f"{options.scratch} needs {needed / 1e9:.0f} GB free; give --scratch")
    compile_kernels()
    with tempfile.TemporaryDirectory(dir=options.scratch) as folder:
        session = Session(
            Path(folder),
            options.box,
            f"--snapshot-seconds={SNAPSHOT_SECONDS}",
            f"--checkpoint-seconds={CHECKPOINT_SECONDS}",
        )
        session.start()
        try:
            Benchmark(session, options.particles, 60 * options.minutes, options.results).run()
        finally:
            session.kill()


if __name__ == "__main__":
    main()
