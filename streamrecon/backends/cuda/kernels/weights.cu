// From a batch's scored poses to each particle's weight in each map, as in cpu/weights.py.

// A sum of exponentials, held as its largest exponent and its ratio to that term.
struct LogSum {
    float top = -3e38f, ratio = 0.0f;

    INLINE void add(float exponent, float times = 1.0f) {
        const float higher = fmaxf(top, exponent);
        ratio = ratio * expf(top - higher) + times * expf(exponent - higher);
        top = higher;
    }
    INLINE float value() const { return top + logf(ratio); }
};

// One block for each particle. Its threads share out the shapes, and the kinds of clutter.
KERNEL junk_evidence(const float2* __restrict__ spectra, int held, const int* __restrict__ ends,
                     const float* __restrict__ noise, int outline, const int* __restrict__ group,
                     const float* __restrict__ signs, const float* __restrict__ templates,
                     const float* __restrict__ template_powers,
                     const float* __restrict__ log_priors, int shapes, float damping,
                     float log_shape_share, const float* __restrict__ power, int power_held,
                     const float* __restrict__ freedom, const float* __restrict__ variances,
                     int shells, int kinds, float log_ice_share, float log_clutter_share,
                     const float* __restrict__ head_start, float* __restrict__ out) {
    spectra += (size_t)blockIdx.x * held, power += (size_t)blockIdx.x * power_held;
    noise += (size_t)group[blockIdx.x] * outline;
    LogSum own;
    for (int shape = threadIdx.x; shape < shapes; shape += blockDim.x) {
        float match = 0.0f, norm = 0.0f;
        for (int shell = 1; shell < outline; ++shell) {
            float sum = 0.0f;
            for (int k = ends[shell - 1]; k < ends[shell]; ++k) {
                const float* pair = templates + (size_t)2 * k * shapes + shape;
                sum += spectra[k].x * pair[0] + spectra[k].y * pair[shapes];
            }
            match += sum / sqrtf(noise[shell]);
            norm += template_powers[shell * shapes + shape] / noise[shell];
        }
        match = fmaxf(signs[blockIdx.x] * match, 0.0f);
        own.add(match * match / (damping * norm + 1e-30f) + log_priors[shape] + log_shape_share);
    }
    for (int kind = threadIdx.x; kind < kinds; kind += blockDim.x) {
        float gain = kind ? log_clutter_share : log_ice_share;
        for (int shell = 0; shell < shells; ++shell) {
            const float variance = variances[kind * shells + shell];
            gain += power[shell] * (1.0f - 1.0f / variance) - freedom[shell] * logf(variance);
        }
        own.add(gain);
    }
    __shared__ float tops[MOST_THREADS], ratios[MOST_THREADS];
    tops[threadIdx.x] = own.top, ratios[threadIdx.x] = own.ratio;
    __syncthreads();
    if (threadIdx.x) return;
    for (int other = 1; other < blockDim.x; ++other) own.add(tops[other], ratios[other]);
    out[blockIdx.x] = own.value() + head_start[blockIdx.x];
}

// The nearest number that half precision holds.
INLINE float as_half(float x) {
    int exponent;
    frexpf(x, &exponent);
    const float step = ldexpf(1.0f, max(exponent, -13) - 11);
    return rintf(x / step) * step;
}

// One warp for each particle. `sums` is read only if `sampled`, and `drawn` may be 0.
KERNEL summarise(const float* __restrict__ mass, const float* __restrict__ weights,
                 const float* __restrict__ crosses, const float* __restrict__ norms, int given,
                 const float* __restrict__ junk, float least_counted, float log_peak_volume,
                 float log_prior_volume, float cross_drop, float broad_gain, float lost_gain,
                 int sampled, const float* __restrict__ sums, const float* __restrict__ kept_poses,
                 const float* __restrict__ kept_weights, int drawn, int particles,
                 float* __restrict__ summary, float* __restrict__ draws) {
    const size_t i = blockIdx.x;
    const float evidence = mass[i] + (log_peak_volume - log_prior_volume);
    const bool broad = evidence < broad_gain && evidence > junk[i] - lost_gain;
    if (threadIdx.x == 0) {
        float total = 0.0f, cross = 0.0f, norm = 0.0f;
        for (size_t j = i * given; j < (i + 1) * given; ++j) {
            const float weight = weights[j] > least_counted ? weights[j] : 0.0f;
            total += weight, cross += weight * crosses[j], norm += weight * norms[j];
        }
        const bool taken = sampled && broad;
        summary[i] = taken ? sums[4 * i] - log_prior_volume : evidence;
        summary[particles + i] = taken ? sums[4 * i + 1] : cross / total - cross_drop;
        summary[2 * particles + i] = taken ? sums[4 * i + 2] : norm / total;
        summary[3 * particles + i] = taken ? sums[4 * i + 3] : 0.0f;
        summary[4 * particles + i] = broad;
    }
    float total = 0.0f;
    for (int j = 0; j < drawn; ++j) total += kept_weights[i * drawn + j];
    for (size_t j = i * drawn + threadIdx.x; j < (i + 1) * drawn; j += WARP) {
        float* draw = draws + j * (POSE + 1);
        for (int a = 0; a < POSE; ++a) draw[a] = broad ? as_half(kept_poses[j * POSE + a]) : 0.0f;
        draw[POSE] = broad ? as_half(kept_weights[j] / total) : 0.0f;
    }
}

// One thread for each particle.
KERNEL class_weights(const float* __restrict__ evidence, int classes, int particles,
                     const float* __restrict__ junk, const float* __restrict__ log_priors,
                     float* __restrict__ out) {
    const int i = blockIdx.x * blockDim.x + threadIdx.x;
    if (i >= particles) return;
    LogSum whole;
    whole.add(log_priors[classes]);
    for (int k = 0; k < classes; ++k) whole.add(evidence[k * particles + i] - junk[i] + log_priors[k]);
    const float gain = out[classes * particles + i] = whole.value();
    for (int k = 0; k < classes; ++k)
        out[k * particles + i] = expf(evidence[k * particles + i] - junk[i] + log_priors[k] - gain);
}

// One warp for each particle. `drawn` is 0, or at least `given`.
KERNEL inserted_poses(const float* __restrict__ poses, const float* __restrict__ weights, int given,
                      const float* __restrict__ inlier, const float* __restrict__ draws, int drawn,
                      float least_weight, float least_drawn, float* __restrict__ out_poses,
                      float* __restrict__ out_weights) {
    const size_t i = blockIdx.x, slots = max(given, drawn);
    draws += i * drawn * (POSE + 1);
    const bool at_draws = drawn && draws[POSE] > 0.0f && inlier[i] > least_drawn;
    for (int j = threadIdx.x; j < slots; j += WARP) {
        const float* from =
            at_draws ? draws + j * (POSE + 1) : poses + (i * given + min(j, given - 1)) * POSE;
        const float square =
            from[0] * from[0] + from[1] * from[1] + from[2] * from[2] + from[3] * from[3];
        const float length = at_draws ? sqrtf(square) : 1.0f;
        for (int a = 0; a < POSE; ++a)
            out_poses[(i * slots + j) * POSE + a] = a < 4 ? from[a] / length : from[a];
        const float own = at_draws ? from[POSE] : j < given ? weights[i * given + j] : 0.0f;
        const float weight = own * inlier[i];
        out_weights[i * slots + j] = at_draws || weight > least_weight ? weight : 0.0f;
    }
}
