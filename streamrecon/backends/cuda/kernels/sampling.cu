// Importance sampling of broad posteriors, as in cpu/sampling.py: one warp for each particle.

// `keys` is room for the weights, with 0 for those that are not kept.
KERNEL thin(const float* __restrict__ poses, const float* __restrict__ weights, int given,
            const int* __restrict__ rows, int count, const float* __restrict__ offsets, int slots,
            float* keys, float* __restrict__ out_poses, float* __restrict__ counts,
            int* __restrict__ places) {
    const size_t first = (size_t)rows[blockIdx.x] * given, to = (size_t)blockIdx.x * slots;
    weights += first, keys += (size_t)blockIdx.x * given;
    float scale = 1.0f;
    for (int pass = 0; pass < 5; ++pass) {
        float sum = 0.0f;
        for (int j = threadIdx.x; j < given; j += WARP)
            sum += pass ? fminf(scale * weights[j], 1.0f) : weights[j];
        scale *= count / warp_reduce(sum, Sum());
    }
    if (threadIdx.x == 0) {
        float reached = 0.0f, edge = 0.0f;
        for (int j = 0; j < given; ++j) {
            reached += fminf(scale * weights[j], 1.0f);
            const float next = floorf(reached + offsets[blockIdx.x]);
            keys[j] = next > edge ? weights[j] : 0.0f, edge = next;
        }
    }
    __syncthreads();
    for (int j = threadIdx.x; j < given; j += WARP) {
        const int rank = rank_of(keys, given, j);
        if (rank >= slots) continue;
        move(poses, first + j, out_poses, to + rank, POSE);
        counts[to + rank] = keys[j] > 0.0f ? fmaxf(keys[j], 1.0f / scale) : 0.0f;
        places[to + rank] = j;
    }
}

// The first 2 * most of a particle's `drawn` poses.
KERNEL draw_near(const float* __restrict__ peaks, const float* __restrict__ scores,
                 const float* __restrict__ factors, int given, float unused_score,
                 float temperature, float pairs_each, const float* __restrict__ deviates,
                 int patterns, int most, const float* __restrict__ offsets, int drawn,
                 float* shares, float* __restrict__ poses, bool* __restrict__ active,
                 float* __restrict__ log_counts, float* __restrict__ log_heights) {
    const size_t first = (size_t)blockIdx.x * given, to = (size_t)blockIdx.x * drawn;
    peaks += first * POSE, scores += first, factors += first * FACTOR, shares += first;
    for (int j = threadIdx.x; j < given; j += WARP)
        shares[j] = (scores[j] + log_volume(factors + j * FACTOR)) / temperature;
    __syncthreads();
    float top = shares[0], sum = 0.0f, squares = 0.0f;
    int used = 0;
    for (int j = 0; j < given; ++j) top = fmaxf(top, shares[j]), used += scores[j] > unused_score / 2;
    for (int j = 0; j < given; ++j) sum += expf(shares[j] - top);
    const float total = top + logf(sum);
    for (int j = 0; j < given; ++j) squares += expf(2.0f * (shares[j] - total));
    const float pairs = fminf(ceilf(pairs_each / squares - 0.01f), (float)most);
    for (int j = threadIdx.x; j < given; j += WARP)
        log_heights[first + j] =
            shares[j] - total - log_volume(factors + j * FACTOR) + logf(2.0f * pairs);

    for (int slot = threadIdx.x; slot < most; slot += WARP) {
        const float quantile = (slot + offsets[blockIdx.x]) / pairs;
        int source = 0;
        for (float reached = expf(shares[0] - total); source < used - 1 && quantile >= reached;)
            reached += expf(shares[++source] - total);
        const float* factor = factors + source * FACTOR;
        const float* normal = deviates + (blockIdx.x % patterns * most + slot) * FREEDOM;
        float step[FREEDOM];
#pragma unroll
        for (int a = FREEDOM - 1; a >= 0; --a) {
            float rest = normal[a] * sqrtf(temperature);
#pragma unroll
            for (int b = a + 1; b < FREEDOM; ++b) rest -= factor[b * FREEDOM + a] * step[b];
            step[a] = rest / factor[a * (FREEDOM + 1)];
        }
        for (size_t place = to + 2 * slot; place < to + 2 * slot + 2; ++place) {
            displace(peaks + source * POSE, step, poses + place * POSE);
            active[place] = slot < pairs, log_counts[place] = 0.0f;
#pragma unroll
            for (int a = 0; a < FREEDOM; ++a) step[a] = -step[a];
        }
    }
}

// Of the grid's pose `pick` for particle `row`, from the terms of the search.
INLINE float log_weight(int pick, size_t row, const float* images, const float* slices,
                        const float* rotation_bias, const float* shift_bias, int shifts, int rank,
                        int half) {
    const int shift = pick / half % shifts, turn = pick % half;
    const float* image = images + (row * shifts + shift) * 2 * rank;
    float even = 0.0f, odd = 0.0f;
    for (int r = 0; r < rank; ++r) {
        even += image[r] * slices[(size_t)r * half + turn];
        odd += image[rank + r] * slices[(size_t)(rank + r) * half + turn];
    }
    const float biases = rotation_bias[row * half + turn] + shift_bias[shift];
    return even + (pick < half * shifts ? odd : -odd) + biases;
}

KERNEL log_chances(const int* __restrict__ picks, const float* __restrict__ weights, int draws,
                   const float* __restrict__ evidence, const float* __restrict__ images,
                   const float* __restrict__ slices, const float* __restrict__ rotation_bias,
                   const float* __restrict__ shift_bias, int shifts, int rank, int half,
                   float unused_score, float* __restrict__ chances) {
    const size_t row = blockIdx.x;
    for (size_t j = row * draws + threadIdx.x; j < (row + 1) * draws; j += blockDim.x) {
        const float own =
            log_weight(picks[j], row, images, slices, rotation_bias, shift_bias, shifts, rank, half);
        chances[j] = weights[j] > 0.0f ? own - evidence[row] : unused_score;
    }
}

// The last `count` of them. The terms are those of `search`, and `rank` is each part's.
KERNEL place_far(const float* __restrict__ peaks, const float* __restrict__ scores, int given,
                 float unused_score, const float* __restrict__ group, int members,
                 const float* __restrict__ kept, const float* __restrict__ counts,
                 const int* __restrict__ places, int count, const int* __restrict__ rows,
                 const int* __restrict__ picks, int draws, const float* __restrict__ evidence,
                 const float* __restrict__ images, const float* __restrict__ slices,
                 const float* __restrict__ rotation_bias, const float* __restrict__ shift_bias,
                 int shifts, int rank, int half, int drawn, float* __restrict__ poses,
                 bool* __restrict__ active, float* __restrict__ log_counts) {
    const size_t first = (size_t)blockIdx.x * given, row = rows[blockIdx.x];
    for (int i = threadIdx.x; i < count; i += WARP) {
        const size_t from = (size_t)blockIdx.x * count + i;
        const size_t to = (size_t)(blockIdx.x + 1) * drawn - count + i;
        const Pose pose = load_pose(kept + from * POSE);
        float nearest = -1.0f;
        int member = 0;
        for (int g = 0; g < members; ++g) {
            const Pose mate = turned(group + 4 * g, pose);
            for (size_t j = first; j < first + given; ++j) {
                const float *q = mate.at, *p = peaks + j * POSE;
                const float cosine = fabsf(q[0] * p[0] + q[1] * p[1] + q[2] * p[2] + q[3] * p[3]);
                if (scores[j] > unused_score / 2 && cosine > nearest) nearest = cosine, member = g;
            }
        }
        const Pose mate = turned(group + 4 * member, pose);
#pragma unroll
        for (int a = 0; a < POSE; ++a) poses[to * POSE + a] = mate.at[a];

        const float chance = log_weight(picks[row * draws + places[from]], row, images, slices,
                                        rotation_bias, shift_bias, shifts, rank, half) - evidence[row];
        active[to] = counts[from] > 0.0f, log_counts[to] = logf(counts[from] + 1e-30f) - chance;
    }
}

// A kernel at a pose, for a cubic radian and a square box.
INLINE float kernel_density(const float* pose, const float* peak, const float* factor,
                            float log_height, float temperature) {
    const Pose turn = turned(pose, {{-peak[0], -peak[1], -peak[2], peak[3], 0.0f, 0.0f}});
    const float real = fabsf(turn.at[3]) < 0.01f ? 0.01f : turn.at[3], scale = 2.0f / real;
    const float step[FREEDOM] = {scale * turn.at[0], scale * turn.at[1], scale * turn.at[2],
                                 pose[4] - peak[4], pose[5] - peak[5]};
    float squares = 0.0f;
#pragma unroll
    for (int b = 0; b < FREEDOM; ++b) {
        float part = 0.0f;
#pragma unroll
        for (int a = b; a < FREEDOM; ++a) part += step[a] * factor[a * FREEDOM + b];
        squares += part * part;
    }
    const float log = log_height - 0.5f * squares / temperature - 2.5f * logf(TWO_PI * temperature);
    // Steps are Gibbs vectors, in which rotations thin out with distance.
    return expf(fmaxf(log, -40.0f)) / (real * real * real * real);
}

// `taken` is room for each pose's handicap.
KERNEL weigh(const float* __restrict__ peaks, const float* __restrict__ factors,
             const float* __restrict__ handicaps, const float* __restrict__ log_heights, int given,
             const float* __restrict__ poses, const bool* __restrict__ active,
             const float* __restrict__ log_counts, const float* __restrict__ cross,
             const float* __restrict__ norm, int drawn, float temperature, float density,
             float shift_precision, float unused_score, float* taken, float* weights,
             float* __restrict__ sums) {
    const size_t first = (size_t)blockIdx.x * given, begin = (size_t)blockIdx.x * drawn;
    float top = unused_score;
    for (size_t i = begin + threadIdx.x; i < begin + drawn; i += WARP) {
        const float* pose = poses + i * POSE;
        float whole = density, handicap = density * handicaps[first];
        for (size_t j = first; j < first + given; ++j) {
            const float own = kernel_density(pose, peaks + j * POSE, factors + j * FACTOR,
                                             log_heights[j], temperature);
            whole += own, handicap += own * handicaps[j];
        }
        taken[i] = handicap / whole;
        const float energy = 0.5f * shift_precision * (pose[4] * pose[4] + pose[5] * pose[5]);
        const float log = 2.0f * cross[i] - norm[i] - taken[i] - energy + log_counts[i] - logf(whole);
        weights[i] = active[i] ? log : unused_score, top = fmaxf(top, weights[i]);
    }
    top = warp_reduce(top, Largest());
    float mass = 0.0f, means[4] = {};
    for (size_t i = begin + threadIdx.x; i < begin + drawn; i += WARP)
        weights[i] = expf(weights[i] - top), mass += weights[i];
    mass = warp_reduce(mass, Sum());
    for (size_t i = begin + threadIdx.x; i < begin + drawn; i += WARP) {
        const float weight = weights[i] /= mass;
        means[0] += weight * taken[i], means[1] += weight * cross[i];
        means[2] += weight * norm[i], means[3] += active[i];
    }
    const float total = warp_sums(means);
    if (threadIdx.x < 4)
        sums[4 * blockIdx.x + threadIdx.x] = threadIdx.x ? total : total + top + logf(mass);
}
