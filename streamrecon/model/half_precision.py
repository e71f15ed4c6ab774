"""Converting images to and from half precision, in which they are sent and stored."""

import numpy as np
from numpy.typing import NDArray

# Of the two formats' exponents, and the bits of a significand that float16 has no room for.
FLOAT16_BIAS, FLOAT32_BIAS, DROPPED_BITS = 15, 127, 13


def narrow(images: NDArray[np.float32], out: NDArray[np.float16]) -> None:
    """NumPy's own cast takes a number at a time, and so several times as long.

    `images` is overwritten, and must lie within float16's range. Ties round away from zero.
    """
    images *= np.float32(2.0 ** (FLOAT16_BIAS - FLOAT32_BIAS))
    bits = images.view(np.uint32)
    signs = bits >> 16
    signs &= 0x8000
    bits += 1 << (DROPPED_BITS - 1)
    bits >>= DROPPED_BITS
    bits |= signs
    np.copyto(out.view(np.uint16), bits, "unsafe")


def widen(images: NDArray[np.float16]) -> NDArray[np.float32]:
    """Exact for finite images, and several times as fast as NumPy's own cast."""
    bits = images.view(np.int16).astype(np.int32).view(np.uint32)
    bits <<= DROPPED_BITS
    # The sign has been repeated in the exponent's three new bits.
    bits &= 0x8FFFFFFF
    wide = bits.view(np.float32)
    wide *= np.float32(2.0 ** (FLOAT32_BIAS - FLOAT16_BIAS))
    return wide
