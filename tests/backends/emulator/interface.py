"""Checks a call against the installed CuPy, which imports without a driver."""

import ast
import importlib
import inspect
import re
from functools import cache, reduce, wraps

import cupy


def resolve(path):
    """`linalg.qr` is `cupy.linalg.qr`; a path may also begin with `cupyx`."""
    parts = path.split(".")
    if parts[0] != "cupyx":
        return reduce(getattr, parts, cupy)
    importlib.import_module("cupyx.scipy.fft")
    return reduce(getattr, parts[1:], importlib.import_module("cupyx"))


def signature_of(target):
    if isinstance(target, cupy.ufunc):
        inputs = ", ".join(f"x{i}" for i in range(target.nin))
        return _parsed(f"{inputs}, /, out=None, *, casting=None, dtype=None")
    # Cython writes a compiled function's signature into its docstring, with C's types.
    first_line = (target.__doc__ or "").partition("\n")[0]
    written = re.match(r"[\w.]+\((.*?)\)( ->.*)?$", first_line)
    if written and not inspect.isfunction(target):
        text = written[1].replace("\\", "")
        return _parsed(re.sub(r"(^|, )(?:[\w.]+ )+(?=\w)", r"\1", text))
    return inspect.signature(target)


def _parsed(parameters):
    found, kind = ast.parse(f"def f({parameters}): ...").body[0].args, inspect.Parameter
    positional = [(a, kind.POSITIONAL_ONLY) for a in found.posonlyargs]
    positional += [(a, kind.POSITIONAL_OR_KEYWORD) for a in found.args]
    required = len(positional) - len(found.defaults)
    listed = [(a, how, i >= required) for i, (a, how) in enumerate(positional)]
    listed += [(found.vararg, kind.VAR_POSITIONAL, False)]
    for argument, default in zip(found.kwonlyargs, found.kw_defaults, strict=True):
        listed += [(argument, kind.KEYWORD_ONLY, default is not None)]
    listed += [(found.kwarg, kind.VAR_KEYWORD, False)]
    return inspect.Signature(
        [kind(a.arg, how, default=None if has else kind.empty) for a, how, has in listed if a]
    )


@cache
def check_call(path, positional, keywords):
    """`AttributeError` if CuPy lacks the function, `TypeError` if it would refuse the arguments."""
    try:
        signature_of(resolve(path)).bind(*range(positional), **dict.fromkeys(keywords))
    except TypeError as error:
        raise TypeError(f"cupy's {path}: {error}") from error


def like(path):
    """Marks a function or method of the stand-in with the one of CuPy's that it stands for."""

    def decorate(function):
        @wraps(function)
        def checked(*args, **kwargs):
            check_call(path, len(args), tuple(kwargs))
            return function(*args, **kwargs)

        return checked

    return decorate
