"""This working tree and the released commit, for measuring one beside the other."""

import io
import os
import subprocess
import tarfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.common.cases import CACHE, SHARED

RELEASE = "410e136"
REPOSITORY = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Tree:
    name: str
    source: Path
    scratch: Path

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Processes started meanwhile run this tree's code, with a cache of kernels of its own."""
        variables = {
            "PYTHONPATH": self.source,
            "NUMBA_CACHE_DIR": self.scratch / "kernels",
            "STREAMRECON_TEST_SHARED": SHARED,
            "STREAMRECON_CASES": CACHE,
        }
        paths = {name: str(path.absolute()) for name, path in variables.items()}
        with chdir(self.source), patch.dict(os.environ, paths):
            yield


def both_trees(scratch: Path) -> list[Tree]:
    """The release, then this tree."""
    command = ["git", "-C", REPOSITORY, "archive", RELEASE, "streamrecon", "benchmarks"]
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(command))) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(scratch / "source")
    trees = [
        Tree(RELEASE, scratch / "source", scratch / RELEASE),
        Tree("this tree", REPOSITORY, scratch / "tree"),
    ]
    for tree in trees:
        tree.scratch.mkdir()
    return trees


def leave_out_avx512() -> None:
    """For the processes started from now on: in Numba, OpenBLAS and NumPy."""
    found = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    wide = [name for name in found if name.startswith("AVX512") or name == "X86_V4"]
    os.environ.update(
        NUMBA_CPU_NAME="haswell",
        NUMBA_CPU_FEATURES="",
        OPENBLAS_CORETYPE="Haswell",
        NPY_DISABLE_CPU_FEATURES=" ".join(wide),
    )
