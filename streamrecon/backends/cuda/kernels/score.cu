// One block for each (particle, pose). The slice is extracted, shifted and compared in registers.
// A particle's poses are consecutive blocks, so its image comes from memory once and then from L2.
KERNEL score(const float2* __restrict__ volume, int size, float oversampling,
             const float2* __restrict__ data, const float* __restrict__ weight,
             const float* __restrict__ frequencies, int count, const float* __restrict__ poses,
             int poses_each, const bool* __restrict__ active, float* __restrict__ cross,
             float* __restrict__ norm) {
    const size_t slot = blockIdx.x, image = (size_t)(blockIdx.x / poses_each) * count;
    if (!active[slot]) {
        if (threadIdx.x == 0) cross[slot] = norm[slot] = 0.0f;
        return;
    }
    const Section section(poses + slot * POSE, size, oversampling);
    float sums[2] = {};
    for (int k = threadIdx.x; k < count; k += blockDim.x) {
        const Place at = section.locate(frequencies[k], frequencies[count + k]);
        const float2 value = interpolate(volume, section, at).value;
        sums[0] += dot(at.unshifted(data[image + k]), value);
        sums[1] += weight[image + k] * dot(value, value);
    }
    const float total = block_sums(sums);
    if (threadIdx.x == 0) cross[slot] = total;
    if (threadIdx.x == 1) norm[slot] = total;
}
