"""The CTF, as `model.ctf.ctf_values`, in one pass."""

import numpy as np

from streamrecon.backends.cpu import functions
from streamrecon.backends.cpu.simd import Code, Memory, Value, vector_code
from streamrecon.model.arrays import HostArray
from streamrecon.model.compiled import kernel
from streamrecon.particles import CTF_PHASE_FLIPPED

COEFFICIENTS = 8
# The envelope is kept between these powers of two, inside float32's range.
WIDEST_EXPONENT = 120.0


@vector_code
def _ctf(
    code: Code,
    coefficients: Memory,
    total: Value,
    kx: Memory,
    ky: Memory,
    count: Value,
    out: Memory,
) -> None:
    with code.loop(0, total) as image:
        c = [coefficients[COEFFICIENTS * image + column] for column in range(COEFFICIENTS)]
        correction = c[7] - CTF_PHASE_FLIPPED
        flipped = correction * correction < 0.25
        kept_bits = c[7].bits().like(~functions.SIGN_BIT).where(flipped, -1)
        with code.loop(0, count, code.lanes) as k:
            x, y = kx.vector(k), ky.vector(k)
            squared = x * x + y * y
            phase = (c[0] * x + c[2] * y) * x + c[1] * y * y + c[3] * squared * squared + c[4]
            wave = (functions.cos_sin(phase * (0.5 / np.pi))[1].bits() & kept_bits).bits()
            exponent = c[5] * float(np.log2(np.e)) * squared
            envelope = functions.exp2(exponent.at_least(-WIDEST_EXPONENT).at_most(WIDEST_EXPONENT))
            (out + count * image).store_before(count, k, c[6] * envelope * wave)


@kernel
def ctf(coefficients: HostArray, kx: HostArray, ky: HostArray, out: HostArray) -> None:
    _ctf(coefficients, len(out), kx, ky, out.shape[1], out)
