// One block for each particle. model/ctf.py says what the eight coefficients are.
KERNEL ctf(const float* __restrict__ coefficients, const float* __restrict__ frequencies, int count,
           int phase_flipped, float* __restrict__ out) {
    const float* c = coefficients + (size_t)blockIdx.x * 8;
    out += (size_t)blockIdx.x * count;
    for (int k = threadIdx.x; k < count; k += blockDim.x) {
        const float kx = frequencies[k], ky = frequencies[count + k], squared = kx * kx + ky * ky;
        const float chi =
            c[0] * kx * kx + c[1] * ky * ky + c[2] * kx * ky + c[3] * squared * squared + c[4];
        // The phase runs to hundreds of radians. sinpif reduces it exactly, with no slow path.
        const float value = sinpif(chi * (2.0f / TWO_PI)) * expf(c[5] * squared);
        out[k] = c[6] * (c[7] == phase_flipped ? fabsf(value) : value);
    }
}
