// A share summed over turns that only flip and swap axes: one block for each row along x.
KERNEL symmetrise(const float* __restrict__ share, int size, const int* __restrict__ turns,
                  int count, float* __restrict__ out) {
    const int half = size / 2, width = half + 1;
    const int z = (int)blockIdx.x / size - half, y = (int)blockIdx.x % size - half;
    for (int x = threadIdx.x; x < width; x += blockDim.x) {
        float re = 0.0f, im = 0.0f, weight = 0.0f;
        // The Nyquist planes are empty.
        for (int turn = 0; turn < count && z > -half && y > -half && x < half; ++turn) {
            const int* t = turns + 9 * turn;
            const int tz = t[0] * z + t[1] * y + t[2] * x, ty = t[3] * z + t[4] * y + t[5] * x;
            const int tx = t[6] * z + t[7] * y + t[8] * x;
            // The voxel, its Friedel mate, or both where they lie in the plane x = 0.
            for (int sign = tx < 0 ? -1 : 1; sign >= (tx > 0 ? 1 : -1); sign -= 2) {
                const size_t row = (half + sign * tz) * size + half + sign * ty;
                const float* voxel = share + (row * width + sign * tx) * 3;
                re += __ldg(voxel), im += sign * __ldg(voxel + 1), weight += __ldg(voxel + 2);
            }
        }
        // In a share, the plane x = 0 has yet to be added to its Friedel mate.
        const float part = x ? 1.0f : 0.5f;
        float* voxel = out + ((size_t)blockIdx.x * width + x) * 3;
        voxel[0] = part * re, voxel[1] = part * im, voxel[2] = part * weight;
    }
}
