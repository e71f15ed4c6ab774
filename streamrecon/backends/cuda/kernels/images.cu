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

// Likewise. backends/base.py lists the sums; they are padded to a power of two.
constexpr int SHELL_PRODUCTS = 12;

KERNEL shell_products(const float2* __restrict__ model, const float* __restrict__ slope,
                      const float* __restrict__ frequencies, int count,
                      const float2* __restrict__ spectra, const float* __restrict__ transfer,
                      int held, const int* __restrict__ ends, int shells, float* __restrict__ out) {
    model += (size_t)blockIdx.x * count, slope += (size_t)blockIdx.x * count;
    spectra += (size_t)blockIdx.x * held, transfer += (size_t)blockIdx.x * held;
    for (int shell = warp_index(); shell < shells; shell += warp_count()) {
        float sums[16] = {};
        for (int k = (shell ? ends[shell - 1] : 0) + lane_index(); k < ends[shell]; k += WARP) {
            const float x = frequencies[k], y = frequencies[count + k], square = x * x + y * y;
            const float2 own = model[k], seen = spectra[k];
            const float factor = transfer[k], change = slope[k] * square;
            const float power = dot(own, own), real = dot(own, seen), norm = factor * factor * power;
            const float odd = factor * (own.x * seen.y - own.y * seen.x);
            sums[0] += factor * real, sums[1] += norm, sums[2] += change * real;
            sums[3] += change * factor * power, sums[4] += change * change * power;
            sums[5] += odd * x, sums[6] += odd * y;
            sums[7] += odd * square * x, sums[8] += odd * square * y;
            sums[9] += norm * square, sums[10] += norm * square * square;
            sums[11] += norm * square * square * square;
        }
        const float total = warp_sums(sums);
        if (lane_index() < SHELL_PRODUCTS)
            out[((size_t)blockIdx.x * shells + shell) * SHELL_PRODUCTS + lane_index()] = total;
    }
}
