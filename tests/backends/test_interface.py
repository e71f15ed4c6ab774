"""Our use of CuPy, read from the source. The stand-in checks the calls that tests reach."""

import ast
from pathlib import Path

import pytest

import streamrecon
from tests.backends.emulator.interface import check_call, resolve

ROOTS = {"xp": "", "cupy": "", "_cupy": "", "cupyx": "cupyx.", "_cupyx": "cupyx."}
ROOTS |= {"transforms": "cupyx.scipy.fft."}


def cupy_path(node):
    """`self.xp.linalg.qr` gives `linalg.qr`; anything else gives None."""
    names = []
    while isinstance(node, ast.Attribute):
        names, node = [node.attr, *names], node.value
    names = [node.id, *names] if isinstance(node, ast.Name) else names
    for i, name in enumerate(names[:-1]):
        if name in ROOTS:
            return ROOTS[name] + ".".join(names[i + 1 :])
    return None


def check_source(text):
    """The names that the source takes from CuPy. Raises if one, or an argument, does not exist."""
    used = set()
    for node in ast.walk(ast.parse(text)):
        if path := cupy_path(node):
            resolve(path)
            used.add(path)
        if isinstance(node, ast.Call) and (path := cupy_path(node.func)):
            starred = any(isinstance(argument, ast.Starred) for argument in node.args)
            if not starred and all(keyword.arg for keyword in node.keywords):
                check_call(path, len(node.args), tuple(keyword.arg for keyword in node.keywords))
    return used


def test_every_function_and_argument_exists_in_the_installed_cupy():
    files = Path(streamrecon.__file__).parent.rglob("*.py")
    used = set().union(*(check_source(path.read_text()) for path in files))
    assert used > {"linalg.qr", "RawModule", "cupyx.empty_pinned", "cupyx.scipy.fft.irfftn"}


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("backend.xp.linalg.no_such_function(a)", AttributeError),
        ("xp.sum(a, where=b)", TypeError),
        ("xp.exp(a, where=b)", TypeError),
        ("self._cupy.RawModule(source=a)", TypeError),
        ("transforms.rfftn(a, workers=2)", TypeError),
    ],
)
def test_what_only_numpy_or_scipy_has_would_be_noticed(text, error):
    with pytest.raises(error):
        check_source(text)
