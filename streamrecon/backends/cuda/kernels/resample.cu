// A map's values between its voxels, as in model/interpolation.py. A motion is a 3 x 4 matrix, on
// (x, y, z, 1) in voxels from the first.

// Along one axis: the first voxel that is read, and the weights of that and the next ones.
template <int TAPS>
INLINE int taps_at(float place, int size, float (&taps)[TAPS]) {
    const int cell = min((int)place, size - (TAPS == 2 ? 2 : 1));
    const float t = place - cell, u = 1.0f - t;
    if constexpr (TAPS == 2) {
        taps[0] = u, taps[1] = t;
    } else {
        taps[0] = u * u * u / 6.0f, taps[1] = (4.0f + t * t * (3.0f * t - 6.0f)) / 6.0f;
        taps[2] = (4.0f + u * u * (3.0f * u - 6.0f)) / 6.0f, taps[3] = t * t * t / 6.0f;
    }
    return cell;
}

// Trilinear with two taps. With four, `cube` holds a cubic spline's knots, and is three wider.
template <int TAPS>
INLINE float resampled(const float* cube, int size, const float* motion, float x, float y, float z) {
    // A face that lands on a face must not be lost to rounding.
    constexpr float SLACK = TAPS == 2 ? 0.0f : 1e-4f;
    const size_t side = TAPS == 2 ? size : size + 3;
    float taps[3][TAPS];
    size_t stride = 1;
#pragma unroll
    for (int a = 0; a < 3; ++a) {
        const float* row = motion + 4 * a;
        const float place = row[0] * x + row[1] * y + row[2] * z + row[3];
        if (!(place >= -SLACK && place <= size - 1 + SLACK)) return 0.0f;
        cube += stride * taps_at(place, size, taps[a]), stride *= side;
    }
    float value = 0.0f;
#pragma unroll
    for (int row = 0; row < TAPS * TAPS; ++row) {
        const float* line = cube + (row / TAPS * side + row % TAPS) * side;
        float sum = 0.0f;
#pragma unroll
        for (int k = 0; k < TAPS; ++k) sum += taps[0][k] * __ldg(line + k);
        value += taps[2][row / TAPS] * taps[1][row % TAPS] * sum;
    }
    return value;
}

// One block for each motion.
KERNEL values_at(const float* __restrict__ cube, int size, const float* __restrict__ motions,
                 const float* __restrict__ points, int count, float* __restrict__ out) {
    const float* motion = motions + (size_t)12 * blockIdx.x;
    for (int j = threadIdx.x; j < count; j += blockDim.x) {
        const float* p = points + 3 * j;
        out[(size_t)blockIdx.x * count + j] = resampled<2>(cube, size, motion, p[0], p[1], p[2]);
    }
}

// One block for each row along x.
KERNEL spline_mean(const float* __restrict__ knots, int size, const float* __restrict__ motions,
                   int count, float* __restrict__ out) {
    const int z = blockIdx.x / size, y = blockIdx.x % size;
    for (int x = threadIdx.x; x < size; x += blockDim.x) {
        float sum = 0.0f;
        for (int m = 0; m < count; ++m) sum += resampled<4>(knots, size, motions + 12 * m, x, y, z);
        out[(size_t)blockIdx.x * size + x] = sum / count;
    }
}
