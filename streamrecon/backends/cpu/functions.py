"""Sines, exponentials and rearrangements of whole vectors."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from streamrecon.backends.cpu.simd import Value
from streamrecon.model.arrays import HostArray

# Adding this to a float32 below 2²² rounds it to an integer, which the sum's low bits then hold.
ROUNDER = 1.5 * 2**23
ROUNDER_BITS = int(np.float32(ROUNDER).view(np.int32))
SIGN_BIT = -(2**31)


def _fitted(function: Callable[[HostArray], HostArray], degree: int, *ends: float) -> list[float]:
    """A polynomial's coefficients, highest first."""
    return (
        Chebyshev.interpolate(function, degree, ends).convert(kind=Polynomial).coef[::-1].tolist()
    )


# The first two take the square of the angle in turns. Each is right to 3e-6.
_SINE = _fitted(lambda squared: 2 * np.pi * np.sinc(2 * np.sqrt(squared)), 5, 0, 0.25)
_COSINE = _fitted(lambda squared: np.cos(2 * np.pi * np.sqrt(squared)), 5, 0, 0.25)
_POWER_OF_TWO = _fitted(np.exp2, 4, -0.5, 0.5)


def _polynomial(coefficients: list[float], x: Value) -> Value:
    total = x.like(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


def cos_sin(turns: Value) -> tuple[Value, Value]:
    """The compiler drops whichever is not used."""
    angle = turns - ((turns + ROUNDER) - ROUNDER)
    squared = angle * angle
    return _polynomial(_COSINE, squared), angle * _polynomial(_SINE, squared)


def exp2(x: Value) -> Value:
    """2ˣ, for x within ±125."""
    rounded = x + ROUNDER
    fraction = _polynomial(_POWER_OF_TWO, x - (rounded - ROUNDER))
    return (fraction.bits() + (rounded.bits() << 23)).bits()


def sign_where(condition: Value, like: Value) -> Value:
    """For `signed`: a minus in the lanes where `condition` holds."""
    return like.bits().like(SIGN_BIT).where(condition, 0).bits()


def signed(value: Value, sign: Value) -> Value:
    return (value.bits() ^ sign.bits()).bits()


def joined(parts: Sequence[Value]) -> Value:
    """A power of two of vectors, end to end."""
    if len(parts) == 1:
        return parts[0]
    low, high = joined(parts[: len(parts) // 2]), joined(parts[len(parts) // 2 :])
    return low.shuffled(range(2 * low.lanes), high)


def interleaved(real: Value, imaginary: Value) -> Value:
    lanes = real.lanes
    return real.shuffled((lane // 2 + lane % 2 * lanes for lane in range(2 * lanes)), imaginary)


def real_and_imaginary(pairs: Value) -> tuple[Value, Value]:
    return pairs.shuffled(range(0, pairs.lanes, 2)), pairs.shuffled(range(1, pairs.lanes, 2))


def within_fours(pattern: Sequence[int], first: Value, second: Value | None = None) -> Value:
    """The same shuffle in each group of four lanes, which is the cheap kind.

    In `pattern`, 0 to 3 name the group's lanes in `first`, and 4 to 7 those in `second`.
    """
    groups = range(0, first.lanes, 4)
    return first.shuffled(
        (at + i % 4 + i // 4 * first.lanes for at in groups for i in pattern), second
    )


def transposed(rows: Sequence[Value]) -> list[Value]:
    """Four vectors, with each group of four lanes transposed as a 4 × 4 matrix."""
    found = []
    for zipped in ((0, 4, 1, 5), (2, 6, 3, 7)):
        upper, lower = within_fours(zipped, *rows[:2]), within_fours(zipped, *rows[2:])
        found += [within_fours(halves, upper, lower) for halves in ((0, 1, 4, 5), (2, 3, 6, 7))]
    return found
