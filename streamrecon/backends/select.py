"""Choosing a back end."""

from typing import Literal

from streamrecon.backends.base import Backend, BackendError
from streamrecon.backends.cpu import CpuBackend


def select_backend(
    choice: Literal["auto", "cpu", "cuda"], threads: int | None = None
) -> tuple[Backend, str]:
    """The back end, and why it was taken."""
    if choice == "cuda":
        raise BackendError("this version has no CUDA back end; use --backend cpu")
    return CpuBackend(threads), "asked for" if choice == "cpu" else "the only one in this version"
