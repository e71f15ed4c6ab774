"""The `doctor` command: what this machine has, whether it computes correctly, and how fast."""

import os
import platform
from importlib import metadata
from typing import TYPE_CHECKING, Annotated

import typer

from streamrecon.cli.text import printable

if TYPE_CHECKING:
    from streamrecon.backends.base import Backend

PACKAGES = ("streamrecon", "numpy", "scipy", "numba")
GPU_PACKAGES = ("cupy", "cuda-toolkit", "nvidia-cuda-nvrtc", "nvidia-cublas", "nvidia-cufft")
# The trial's pictures are clear enough that a sound back end places nearly all of them.
LEAST_PLACED = 0.9


def doctor(
    box: Annotated[
        int, typer.Option(min=32, max=256, help="Pixels across the benchmark's images.")
    ] = 64,
    particles: Annotated[
        int, typer.Option(min=20, max=1000, help="Particles in each of its subsets.")
    ] = 200,
) -> None:
    """Check the GPU against the CPU, time both, and print a report to send with a question."""
    if box % 2:
        raise typer.BadParameter("it must be even", param_hint="--box")
    from streamrecon.backends.cpu.backend import CpuBackend

    cpu = CpuBackend()
    _line("System", f"{platform.platform()}, {cpu.threads} cores")
    _line("Software", f"Python {platform.python_version()}, {_versions(PACKAGES)}")
    gpu, healthy = _check_gpu()
    healthy &= _benchmark([cpu] if gpu is None else [cpu, gpu], box, particles)
    taken = f"--backend auto takes the {'CPU' if gpu is None else 'GPU'}"
    _line("Verdict", f"{'all is well' if healthy else 'SOMETHING IS WRONG'}; {taken}")
    raise typer.Exit(0 if healthy else 1)


def _line(label: str, text: str) -> None:
    print(f"{label:<11}{printable(text)}", flush=True)


def _versions(prefixes: tuple[str, ...]) -> str:
    installed = {(entry.name or "").lower(): entry.version for entry in metadata.distributions()}
    names = [name for prefix in prefixes for name in sorted(installed) if name.startswith(prefix)]
    return ", ".join(f"{name} {installed[name]}" for name in names) or "none"


def _check_gpu() -> tuple["Backend | None", bool]:
    """The GPU's back end if it can be trusted, and whether all is as it should be."""
    from streamrecon.backends.base import BackendError
    from streamrecon.backends.cuda import discovery
    from streamrecon.backends.select import examine_gpu
    from streamrecon.backends.selfcheck import TOLERANCE

    driver = discovery.driver_version()
    _line("Driver", "none" if driver is None else "for CUDA {}.{}".format(*driver))
    _line("CUDA", _versions(GPU_PACKAGES))
    if "CUDA_VISIBLE_DEVICES" in os.environ:
        _line("", f"CUDA_VISIBLE_DEVICES={os.environ['CUDA_VISIBLE_DEVICES']}")
    try:
        backend, device, findings = examine_gpu()
    except BackendError as error:
        _line("GPU", str(error))
        # The message has only the gist, and a compiler's log is what a report needs.
        for text in str(error.__cause__ or "").splitlines():
            _line("", text)
        return None, driver is None
    _line("GPU", device)
    _line("Check", f"relative difference from the CPU; at most {TOLERANCE:.0e} passes")
    for finding in findings:
        mark = "ok" if finding.passed else "WRONG"
        _line("", f"{finding.operation:<12}{finding.error:<9.1e}{mark}")
    passed = all(finding.passed for finding in findings)
    return backend if passed else None, passed


def _benchmark(backends: list["Backend"], box: int, particles: int) -> bool:
    from streamrecon.backends.base import BackendError
    from streamrecon.backends.select import device_faults
    from streamrecon.cli.trial import Trial

    _line("Benchmark", f"subsets of {particles} simulated particles, {box} pixels across")
    trial, healthy = Trial(box, particles), True
    for backend in backends:
        try:
            with device_faults():
                result = trial.run(backend)
        except BackendError as error:
            _line("", f"{backend.name:<6}{error}")
            healthy = False
            continue
        rates = f"{result.first_rate:,.0f} first visits/s, {result.later_rate:,.0f} later visits/s"
        sound = result.placed >= LEAST_PLACED
        placed = f"{result.placed:.0%} of poses found{'' if sound else ': WRONG'}"
        _line("", f"{backend.name:<6}{rates}, {placed}")
        healthy &= sound
    return healthy
