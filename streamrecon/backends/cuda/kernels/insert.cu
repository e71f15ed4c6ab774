// Back-projection: one block for each (particle, pose).
//
// Atomic additions set the pace, and L2 serves them a 32-byte sector at a time. A cell's row is six
// adjacent floats (B's two parts and W, at x and at x + 1), so six adjacent threads share a
// coefficient: each repeats the cheap geometry, and their additions travel together.
constexpr int CHANNELS = 3, ROW = 2 * CHANNELS;

KERNEL insert(float* __restrict__ sums, int size, float oversampling,
              const float2* __restrict__ data, const float* __restrict__ weight,
              const float* __restrict__ frequencies, int count, const float* __restrict__ poses,
              int poses_each, const float* __restrict__ shares) {
    const size_t slot = blockIdx.x, image = (size_t)(blockIdx.x / poses_each) * count;
    const float share = shares[slot];
    if (share == 0.0f) return;
    const Section section(poses + slot * POSE, size, oversampling);
    for (int item = threadIdx.x; item < ROW * count; item += blockDim.x) {
        const int k = item / ROW, part = item % ROW, channel = part % CHANNELS;
        const Place at = section.locate(frequencies[k], frequencies[count + k]);
        const float2 datum = at.unshifted(data[image + k]);
        const float whole = channel == 0 ? datum.x : channel == 1 ? datum.y : weight[image + k];
        const float value = share * whole * (part < CHANNELS ? 1.0f - at.fx : at.fx);
#pragma unroll
        for (int corner = 0; corner < 4; ++corner) {
            const float wy = corner % 2 ? at.fy : 1.0f - at.fy;
            const float wz = corner / 2 ? at.fz : 1.0f - at.fz;
            float* row = sums + (at.cell + section.row_offset(corner)) * CHANNELS;
            atomicAdd(row + part, value * wy * wz);
        }
    }
}
