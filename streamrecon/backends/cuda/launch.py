"""Compiling the kernels and launching them."""

from importlib.resources import files

import numpy as np

from streamrecon.model.arrays import Array, Namespace

WARP = 32
MOST_THREADS = 256
RUN = 512
"""The search sums the posterior over runs of this many rotations, one warp to a run."""
# A thread takes at least this many coefficients, so that reading outweighs reducing.
COEFFICIENTS_A_THREAD = 4

OPTIONS = ("--std=c++17", f"-DWARP={WARP}", f"-DMOST_THREADS={MOST_THREADS}", f"-DRUN={RUN}")


def kernel_source() -> str:
    """The headers, then every kernel.

    They are joined here, not by #include, because CuPy's cache of compiled code would not notice
    a change in an included file.
    """
    folder = files(__package__) / "kernels"
    names = sorted(entry.name for entry in folder.iterdir())
    ordered = [name for suffix in (".cuh", ".cu") for name in names if name.endswith(suffix)]
    return "".join(f'#line 1 "{name}"\n{(folder / name).read_text("ascii")}' for name in ordered)


def threads_for(coefficients: int) -> int:
    """The size of a block that shares out this many coefficients: whole warps."""
    warps = coefficients // (WARP * COEFFICIENTS_A_THREAD)
    return min(max(warps, 1) * WARP, MOST_THREADS)


class Launcher:
    def __init__(self, cupy: Namespace) -> None:
        self._module = cupy.RawModule(code=kernel_source(), options=OPTIONS)
        self._functions: dict[str, Array] = {}

    def launch(self, name: str, blocks: int, threads: int, *arguments: Array) -> None:
        """Queue a kernel on the current stream. Numbers go as C's `int` and `float`."""
        if name not in self._functions:
            self._functions[name] = self._module.get_function(name)
        if blocks:
            self._functions[name]((blocks,), (threads,), tuple(map(_narrowed, arguments)))


def _narrowed(argument: Array) -> Array:
    """CuPy would pass Python's numbers as 64 bits, whatever the kernel declares."""
    if isinstance(argument, int | np.integer):
        return np.int32(argument)
    return np.float32(argument) if isinstance(argument, float | np.floating) else argument
