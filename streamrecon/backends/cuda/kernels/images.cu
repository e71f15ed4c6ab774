// Passes over images' coefficients: one block for each particle.

KERNEL whiten(float2* __restrict__ spectra, float* __restrict__ transfer, int count,
              const float* __restrict__ whitening, const int* __restrict__ group,
              const float* __restrict__ contrast, float2* __restrict__ data,
              float* __restrict__ weight) {
    whitening += (size_t)group[blockIdx.x] * count;
    for (int k = threadIdx.x; k < count; k += blockDim.x) {
        const size_t at = (size_t)blockIdx.x * count + k;
        const float2 image = make_float2(whitening[k] * spectra[at].x, whitening[k] * spectra[at].y);
        const float factor = transfer[at] * whitening[k] * contrast[blockIdx.x];
        spectra[at] = image, transfer[at] = factor;
        data[at] = make_float2(factor * image.x, factor * image.y), weight[at] = factor * factor;
    }
}

// One warp at a time for each shell. Shell s ends at ends[s].
KERNEL shell_power(const float2* __restrict__ spectra, int count, const int* __restrict__ ends,
                   int shells, float* __restrict__ power) {
    spectra += (size_t)blockIdx.x * count;
    for (int shell = warp_index(); shell < shells; shell += warp_count()) {
        float sum = 0.0f;
        for (int k = (shell ? ends[shell - 1] : 0) + lane_index(); k < ends[shell]; k += WARP)
            sum += dot(spectra[k], spectra[k]);
        sum = warp_reduce(sum, Sum());
        if (lane_index() == 0) power[(size_t)blockIdx.x * shells + shell] = sum;
    }
}
