"""The `doctor` command: what this machine has, whether it computes correctly, and how fast."""

import os
import platform
import traceback
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from streamrecon.cli.text import printable

if TYPE_CHECKING:
    from streamrecon.backends.base import Backend

PACKAGES = ("streamrecon", "numpy", "scipy", "numba")
GPU_PACKAGES = ("cupy", "cuda-toolkit", "nvidia-cuda-nvrtc", "nvidia-cublas", "nvidia-cufft")
# The trial's pictures are clear enough that a sound back end places nearly all of them.
LEAST_PLACED = 0.9
# The whole reconstruction has this many batches. Two sound runs agree to 0.99 or so.
BATCHES, LEAST_LIKENESS = 10, 0.95
REPORT = Path("streamrecon-doctor.txt")


class _Report(list[str]):
    def line(self, label: str, text: str) -> None:
        self.append(f"{label:<11}{printable(text)}")
        print(self[-1], flush=True)

    def save(self) -> None:
        try:
            REPORT.write_text("\n".join(self) + "\n", "utf-8")
            self.line("Report", f"please send us {REPORT.resolve()}")
        except OSError as error:
            self.line("Report", f"cannot write {REPORT} ({error.strerror}); send us the text above")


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

    cpu, report = CpuBackend(), _Report()
    report.line("System", f"{platform.platform()}, {cpu.threads} cores")
    report.line("Software", f"Python {platform.python_version()}, {_versions(PACKAGES)}")
    gpu, healthy = _check_gpu(report)
    healthy &= _benchmark(report, [cpu] if gpu is None else [cpu, gpu], box, particles)
    if gpu is not None and healthy:
        healthy = _reconstruct(report, cpu, gpu, box, BATCHES * particles)
    taken = f"--backend auto takes the {'CPU' if gpu is None else 'GPU'}"
    report.line("Verdict", f"{'all is well' if healthy else 'SOMETHING IS WRONG'}; {taken}")
    if gpu is not None or not healthy:
        report.save()
    raise typer.Exit(0 if healthy else 1)


def _versions(prefixes: tuple[str, ...]) -> str:
    installed = {(entry.name or "").lower(): entry.version for entry in metadata.distributions()}
    names = [name for prefix in prefixes for name in sorted(installed) if name.startswith(prefix)]
    return ", ".join(f"{name} {installed[name]}" for name in names) or "none"


def _check_gpu(report: _Report) -> tuple["Backend | None", bool]:
    """The GPU's back end if it can be trusted, and whether all is as it should be."""
    from streamrecon.backends.base import BackendError
    from streamrecon.backends.cuda import discovery
    from streamrecon.backends.select import examine_gpu
    from streamrecon.backends.selfcheck import TOLERANCE

    driver = discovery.driver_version()
    report.line("Driver", "none" if driver is None else "for CUDA {}.{}".format(*driver))
    report.line("CUDA", _versions(GPU_PACKAGES))
    if "CUDA_VISIBLE_DEVICES" in os.environ:
        report.line("", f"CUDA_VISIBLE_DEVICES={os.environ['CUDA_VISIBLE_DEVICES']}")
    try:
        backend, device, findings = examine_gpu()
    except BackendError as error:
        report.line("GPU", str(error))
        # The message has only the gist, and a compiler's log is what a report needs.
        for text in str(error.__cause__ or "").splitlines():
            report.line("", text)
        return None, driver is None
    report.line("GPU", device)
    report.line("Check", f"relative difference from the CPU; at most {TOLERANCE:.0e} passes")
    for finding in findings:
        mark = "ok" if finding.passed else "WRONG"
        report.line("", f"{finding.operation:<16}{finding.error:<9.1e}{mark}")
    passed = all(finding.passed for finding in findings)
    return backend if passed else None, passed


def _benchmark(report: _Report, backends: list["Backend"], box: int, particles: int) -> bool:
    from streamrecon.backends.base import BackendError
    from streamrecon.backends.select import device_faults
    from streamrecon.cli.trial import Trial

    report.line("Benchmark", f"subsets of {particles} simulated particles, {box} pixels across")
    trial, healthy = Trial(box, particles), True
    for backend in backends:
        try:
            with device_faults():
                result = trial.run(backend)
        except BackendError as error:
            report.line("", f"{backend.name:<6}{error}")
            healthy = False
            continue
        rates = f"{result.first_rate:,.0f} first visits/s, {result.later_rate:,.0f} later visits/s"
        sound = result.placed >= LEAST_PLACED
        placed = f"{result.placed:.0%} of poses found{'' if sound else ': WRONG'}"
        report.line("", f"{backend.name:<6}{rates}, {placed}")
        healthy &= sound
    return healthy


def _reconstruct(report: _Report, cpu: "Backend", gpu: "Backend", box: int, count: int) -> bool:
    from streamrecon.backends.forecast import RTX_4090, device_seconds
    from streamrecon.backends.select import device_faults
    from streamrecon.cli.whole_trial import PhantomParticles, likeness, reconstruct

    report.line("Whole run", f"{count:,} particles, from a random start on each back end")
    source, outcomes = PhantomParticles(box, count), []
    for backend in (cpu, gpu):
        try:
            with device_faults():
                outcomes.append(outcome := reconstruct(backend, source))
        # Whatever goes wrong on a card that we have never had is what the report is for.
        except Exception as error:
            for text in "".join(traceback.format_exception(error)).splitlines():
                report.line("", text)
            return False
        for name, stage in outcome.stages.items():
            text = f"{backend.name:<6}{name:<16}{stage.steps:4} steps,{stage.seconds:7.2f} s"
            if backend is gpu:
                text += f"; heavy kernels {stage.kernel_seconds:.3f} s, forecast"
                text += f" {device_seconds(RTX_4090, stage.work):.3f} s on an {RTX_4090.name}"
            report.line("", text)
        angstroms = outcome.resolution_angstrom
        reached = f"reports {angstroms:.1f} Å" if angstroms else "reports no resolution"
        fsc = likeness(outcome.volume, source.truth)
        report.line("", f"{backend.name:<6}{reached}; mean FSC with the truth {fsc:.3f}")
    alike = likeness(outcomes[1].volume, outcomes[0].volume)
    mark = "ok" if alike >= LEAST_LIKENESS else "WRONG"
    report.line("", f"mean FSC of the two maps {alike:.3f}; {LEAST_LIKENESS} passes: {mark}")
    return alike >= LEAST_LIKENESS
