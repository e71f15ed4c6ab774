"""Things outside the repository that some tests need. A user may lack them; CI may not."""

import os
import shutil
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("STREAMRECON_TEST_SHARED", Path(__file__).parents[2] / "shared"))


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"CI must provide {what}")
    pytest.skip(f"needs {what}")


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        missing(path)
    return path


def program(name):
    return shutil.which(name) or missing(name)
