// Normalising the exhaustive posterior and drawing from it.
//
// cuBLAS leaves `products`, (particles, shifts, rotations). It is by far the largest array, so it
// is read once and never written: `sum_runs` reduces each run of RUN rotations to a peak and a mass,
// and `draw_poses` works on those summaries and goes back only to the runs that its draws fall in.
// The second half of the shifts are the first again, after half a turn in the plane.

constexpr int EACH = RUN / WARP;
// Below any log weight, and still finite when subtracted.
constexpr float NOTHING = -1e37f;

// One run of one particle's log weights.
struct Run {
    const float *products, *bias;
    float shift_bias;
    int length, first_pose;

    INLINE Run(const float* all_products, const float* rotation_bias, const float* shift_biases,
               int shifts, int rotations, int particle, int run) {
        const int per_shift = (rotations + RUN - 1) / RUN;
        const int shift = run / per_shift, start = run % per_shift * RUN;
        first_pose = shift * rotations + start;
        products = all_products + (size_t)particle * shifts * rotations + first_pose;
        bias = rotation_bias + (size_t)particle * rotations + start;
        shift_bias = shift_biases[shift % (shifts / 2)];
        length = min(RUN, rotations - start);
    }

    INLINE float log_weight(int j) const {
        return j < length ? products[j] + bias[j] + shift_bias : NOTHING;
    }
};

INLINE int runs_each(int shifts, int rotations) { return shifts * ((rotations + RUN - 1) / RUN); }

// One warp for each run, which it holds in registers. A summary is (peak, mass below that peak).
KERNEL sum_runs(const float* __restrict__ products, const float* __restrict__ rotation_bias,
                const float* __restrict__ shift_bias, int shifts, int rotations,
                float* __restrict__ summaries, int particles) {
    const int runs = runs_each(shifts, rotations), item = blockIdx.x * warp_count() + warp_index();
    if (item >= particles * runs) return;
    const Run run(products, rotation_bias, shift_bias, shifts, rotations, item / runs, item % runs);
    float values[EACH], peak = NOTHING, mass = 0.0f;
#pragma unroll
    for (int j = 0; j < EACH; ++j) {
        values[j] = run.log_weight(j * WARP + lane_index());
        peak = fmaxf(peak, values[j]);
    }
    peak = warp_reduce(peak, Largest());
#pragma unroll
    for (int j = 0; j < EACH; ++j) mass += __expf(values[j] - peak);
    mass = warp_reduce(mass, Sum());
    if (lane_index() == 0) summaries[2 * item] = peak, summaries[2 * item + 1] = mass;
}

INLINE float highest_peak(const float* summaries, int runs) {
    __shared__ float peaks[MOST_WARPS];
    float peak = NOTHING;
    for (int r = threadIdx.x; r < runs; r += blockDim.x) peak = fmaxf(peak, summaries[2 * r]);
    peak = warp_reduce(peak, Largest());
    if (lane_index() == 0) peaks[warp_index()] = peak;
    __syncthreads();
    for (int warp = 0; warp < warp_count(); ++warp) peak = fmaxf(peak, peaks[warp]);
    return peak;
}

// Replaces each run's mass by the cumulative mass up to its end, in units of exp(peak).
INLINE void accumulate(float* summaries, int runs, float peak) {
    __shared__ float totals[MOST_WARPS];
    const int stretch = (runs + blockDim.x - 1) / blockDim.x;
    const int first = threadIdx.x * stretch, last = min(first + stretch, runs);
    float own = 0.0f;
    for (int r = first; r < last; ++r) {
        own += summaries[2 * r + 1] * __expf(summaries[2 * r] - peak);
        summaries[2 * r + 1] = own;
    }
    float before = warp_sum_before(own);
    if (lane_index() == WARP - 1) totals[warp_index()] = before + own;
    __syncthreads();
    for (int warp = 0; warp < warp_index(); ++warp) before += totals[warp];
    for (int r = first; r < last; ++r) summaries[2 * r + 1] += before;
    __syncthreads();
}

// By a whole warp: the last pose of the run that has mass and begins at or before `target`.
// That is where the cumulative mass first exceeds it, and a likely pose even if rounding means
// that it never does.
INLINE int pose_at(const Run& run, float peak, float target) {
    const int first = lane_index() * EACH;
    float masses[EACH], own = 0.0f;
#pragma unroll
    for (int j = 0; j < EACH; ++j) own += masses[j] = __expf(run.log_weight(first + j) - peak);
    float before = warp_sum_before(own);
    int found = 0;
#pragma unroll
    for (int j = 0; j < EACH; ++j) {
        if (before <= target && before + masses[j] > before) found = first + j;
        before += masses[j];
    }
    return run.first_pose + min(warp_reduce(found, Largest()), run.length - 1);
}

// One block for each particle, and one warp at a time for each of its draws.
KERNEL draw_poses(const float* __restrict__ products, const float* __restrict__ rotation_bias,
                  const float* __restrict__ shift_bias, int shifts, int rotations, float* summaries,
                  const float* __restrict__ quantiles, int draws_each, float* __restrict__ evidence,
                  int* __restrict__ draws) {
    const int particle = blockIdx.x, runs = runs_each(shifts, rotations);
    summaries += (size_t)2 * particle * runs;
    const float peak = highest_peak(summaries, runs);
    accumulate(summaries, runs, peak);
    const float total = summaries[2 * runs - 1];
    if (threadIdx.x == 0) evidence[particle] = peak + logf(total);

    for (int draw = warp_index(); draw < draws_each; draw += warp_count()) {
        const size_t slot = (size_t)particle * draws_each + draw;
        // A quantile can round to 1, beyond which lie only the runs with no mass.
        const float target = total * fminf(quantiles[slot], 1.0f - 2e-6f);
        int low = 0, high = runs - 1;
        while (low < high) {
            const int middle = (low + high) / 2;
            if (summaries[2 * middle + 1] > target) high = middle;
            else low = middle + 1;
        }
        const Run run(products, rotation_bias, shift_bias, shifts, rotations, particle, low);
        const int pose = pose_at(run, peak, target - (low ? summaries[2 * low - 1] : 0.0f));
        if (lane_index() == 0) draws[slot] = pose;
    }
}
