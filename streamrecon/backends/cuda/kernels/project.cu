// One block for each pose.
KERNEL project(const float2* __restrict__ volume, int size, float oversampling,
               const float* __restrict__ frequencies, int count, const float* __restrict__ poses,
               float2* __restrict__ out) {
    const Section section(poses + (size_t)blockIdx.x * POSE, size, oversampling);
    out += (size_t)blockIdx.x * count;
    for (int k = threadIdx.x; k < count; k += blockDim.x) {
        const Place at = section.locate(frequencies[k], frequencies[count + k]);
        out[k] = at.shifted(interpolate(volume, section, at).value);
    }
}
