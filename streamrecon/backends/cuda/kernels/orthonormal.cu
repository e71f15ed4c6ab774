// Gram-Schmidt in place, each row twice over: one block for each matrix. They are a few dozen rows,
// for which cuSOLVER's QR would take many launches.

// `overlaps` gets the products of `row` with rows 0 to `last`, a warp at a time for each.
INLINE void overlaps_with(const float* row, const float* rows, int last, int length,
                          float* overlaps) {
    __syncthreads();
    for (int i = warp_index(); i <= last; i += warp_count()) {
        float sum = 0.0f;
        for (int k = lane_index(); k < length; k += WARP) sum += row[k] * rows[i * length + k];
        sum = warp_reduce(sum, Sum());
        if (lane_index() == 0) overlaps[i] = sum;
    }
    __syncthreads();
}

KERNEL orthonormal(float* rows, int count, int length, float* overlaps) {
    rows += (size_t)blockIdx.x * count * length, overlaps += (size_t)blockIdx.x * count;
    // Squares must stay within single precision, whatever the scale of the map.
    for (int j = warp_index(); j < count; j += warp_count()) {
        float* row = rows + j * length;
        float peak = 0.0f;
        for (int k = lane_index(); k < length; k += WARP) peak = fmaxf(peak, fabsf(row[k]));
        peak = warp_reduce(peak, Largest());
        for (int k = lane_index(); k < length; k += WARP) row[k] = peak > 0.0f ? row[k] / peak : 0.0f;
    }
    for (int j = 0; j < count; ++j) {
        float* row = rows + j * length;
        for (int pass = 0; pass < 2; ++pass) {
            overlaps_with(row, rows, j, length, overlaps);
            float scale = 1.0f;
            if (pass) {
                float left = overlaps[j];
                for (int i = 0; i < j; ++i) left -= overlaps[i] * overlaps[i];
                // If much is lost again, what the first pass left was only its rounding error.
                scale = left > 0.5f * overlaps[j] ? 1.0f / sqrtf(left) : 0.0f;
            }
            for (int k = threadIdx.x; k < length; k += blockDim.x) {
                float value = row[k];
                for (int i = 0; i < j; ++i) value -= overlaps[i] * rows[i * length + k];
                row[k] = scale * value;
            }
        }
    }
}
