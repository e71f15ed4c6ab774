"""The paper's three priors and its plain step, side by side on 3,000 of the groel case's picks."""

import time

from benchmarks.cases import case
from benchmarks.drive import engine_on, judged, settle
from benchmarks.loaded import Loaded

PARTICLES = 3000
CAP_SECONDS = 90
VARIANTS = [{"prior": name} for name in ("exponential", "car", "uniform")] + [
    {"optimiser": "plain"}
]


def main() -> None:
    chosen, maps, lines = case("groel"), [], []
    source = Loaded(chosen.project)
    for options in VARIANTS:
        engine, started = engine_on(source, PARTICLES, **options), time.monotonic()
        end = settle(engine, cap_seconds=CAP_SECONDS)
        maps.append(engine.maps())
        lines.append(
            f"{options}: {end.state} after {time.monotonic() - started:.0f} s, claims "
            f"{end.resolution_angstrom}, RREMSE {end.rremse:.4f} (empty map "
            f"{end.rremse_empty_map:.4f}) at {end.frequency_limit_angstrom:.1f} Å"
        )
    for line, found in zip(lines, judged(chosen, maps), strict=True):
        print(f"{line}; {found}")


if __name__ == "__main__":
    main()
