// Choosing among a particle's poses: one block for each particle.

// How many of the values come before the j-th: largest first, equal ones in order, and NaN last.
INLINE int rank_of(const float* values, int count, int j) {
    constexpr float LOWEST = -3.4e38f;
    const float own = fmaxf(values[j], LOWEST);
    int rank = 0;
    for (int i = 0; i < count; ++i) {
        const float other = fmaxf(values[i], LOWEST);
        rank += i < j ? other >= own : other > own;
    }
    return rank;
}

KERNEL grid_poses(const int* __restrict__ picks, int draws, const float* __restrict__ rotations,
                  int half, const float* __restrict__ shifts, int shift_count,
                  float* __restrict__ poses, float* __restrict__ weights) {
    const size_t first = (size_t)blockIdx.x * draws;
    for (int j = threadIdx.x; j < draws; j += blockDim.x) {
        const int pick = picks[first + j], row = pick / half;
        int copies = 0, earlier = 0;
        for (int i = 0; i < draws; ++i)
            if (picks[first + i] == pick) ++copies, earlier += i < j;
        weights[first + j] = earlier ? 0.0f : (float)copies / draws;
        const float* rotation = rotations + (row / shift_count * half + pick % half) * POSE;
        for (int a = 0; a < POSE; ++a)
            poses[(first + j) * POSE + a] = a < 4 ? rotation[a] : shifts[row % shift_count * 2 + a - 4];
    }
}

INLINE void move(const float* from, size_t source, float* to, size_t target, int width) {
    for (int a = 0; a < width; ++a) to[target * width + a] = from[source * width + a];
}

// Each array comes with its output and the floats in an entry.
KERNEL best_first(const float* keys, int given, int count, const float* a, float* out_a, int of_a,
                  const float* b, float* out_b, int of_b, const float* c, float* out_c, int of_c,
                  const float* d, float* out_d, int of_d) {
    for (int j = threadIdx.x; j < given; j += blockDim.x) {
        const size_t first = (size_t)blockIdx.x * given;
        const int rank = rank_of(keys + first, given, j);
        if (rank >= count) continue;
        const size_t from = first + j, to = (size_t)blockIdx.x * count + rank;
        move(a, from, out_a, to, of_a), move(b, from, out_b, to, of_b);
        move(c, from, out_c, to, of_c), move(d, from, out_d, to, of_d);
    }
}

KERNEL handicapped(const float* __restrict__ poses, const float* __restrict__ scores, int given,
                   const float* __restrict__ directions, int views, const float* __restrict__ leads,
                   int lead_row, const float* __restrict__ weights, int weight_row, int shells,
                   float* __restrict__ out_scores, float* __restrict__ handicaps) {
    weights += (size_t)blockIdx.x * weight_row;
    for (int j = threadIdx.x; j < given; j += blockDim.x) {
        const size_t slot = (size_t)blockIdx.x * given + j;
        const float* q = poses + slot * POSE;
        const float x = 2.0f * (q[0] * q[2] + q[3] * q[1]), y = 2.0f * (q[1] * q[2] - q[3] * q[0]);
        const float z = 1.0f - 2.0f * (q[0] * q[0] + q[1] * q[1]);
        int view = 0;
        float nearest = -1.0f, total = 0.0f;
        for (int v = 0; v < views; ++v) {
            const float* along = directions + 3 * v;
            const float cosine = fabsf(x * along[0] + y * along[1] + z * along[2]);
            if (cosine > nearest) nearest = cosine, view = v;
        }
        for (int s = 0; s < shells; ++s) total += leads[view * lead_row + s] * weights[s];
        out_scores[slot] = scores[slot] - total, handicaps[slot] = total;
    }
}

// `keys` is room for the scores, with those that are dropped unused.
KERNEL strongest(const float* __restrict__ poses, const float* __restrict__ scores,
                 const float* __restrict__ factors, const float* __restrict__ handicaps, int given,
                 const float* __restrict__ group, int members, float same_squared, float lost_nats,
                 float lost_share, float unused_score, int count, float* keys, float* out_poses,
                 float* out_scores, float* out_factors, float* out_handicaps) {
    const size_t first = (size_t)blockIdx.x * given;
    scores += first, keys += first;
    float best = scores[0];
    for (int j = 1; j < given; ++j) best = fmaxf(best, scores[j]);
    const float least = fmaxf(best - lost_nats - lost_share * fabsf(best), unused_score / 2);
    for (int j = threadIdx.x; j < given; j += blockDim.x) {
        bool dropped = scores[j] < least || rank_of(scores, given, j) >= 2 * count;
        for (int i = 0; i < given && !dropped; ++i)
            if (i < j ? scores[i] >= scores[j] : scores[i] > scores[j])
                dropped = lies_on(poses + (first + j) * POSE, poses + (first + i) * POSE,
                                  factors + (first + i) * FACTOR, group, members, same_squared);
        keys[j] = dropped ? unused_score : scores[j];
    }
    __syncthreads();
    for (int j = threadIdx.x; j < given; j += blockDim.x) {
        const int rank = rank_of(keys, given, j);
        if (rank >= count) continue;
        const size_t from = first + j, to = (size_t)blockIdx.x * count + rank;
        move(poses, from, out_poses, to, POSE), move(factors, from, out_factors, to, FACTOR);
        out_scores[to] = keys[j], out_handicaps[to] = handicaps[from];
    }
}

KERNEL joined(const float* __restrict__ poses, const float* __restrict__ weights, int count,
              const float* __restrict__ peaks, const float* __restrict__ scores,
              const float* __restrict__ factors, int given, const float* __restrict__ group,
              int members, float same_squared, float unused_score, float* __restrict__ out,
              bool* __restrict__ active) {
    const size_t first = (size_t)blockIdx.x * count, to = (size_t)blockIdx.x * (count + given);
    for (int j = threadIdx.x; j < count; j += blockDim.x)
        move(poses, first + j, out, to + j, POSE), active[to + j] = weights[first + j] > 0.0f;
    for (int j = threadIdx.x; j < given; j += blockDim.x) {
        const size_t peak = (size_t)blockIdx.x * given + j;
        bool free = scores[peak] > unused_score / 2;
        for (int i = 0; i < count && free; ++i)
            if (weights[first + i] > 0.0f)
                free = !lies_on(poses + (first + i) * POSE, peaks + peak * POSE,
                                factors + peak * FACTOR, group, members, same_squared);
        move(peaks, peak, out, to + count + j, POSE), active[to + count + j] = free;
    }
}

// One warp for each particle. `masses` is room for the peaks' logs.
KERNEL laplace(const float* __restrict__ poses, const float* __restrict__ scores,
               const float* __restrict__ factors, const float* __restrict__ handicaps, int given,
               int count, float* masses, float* __restrict__ log_mass,
               float* __restrict__ out_poses, float* __restrict__ weights) {
    const size_t first = (size_t)blockIdx.x * given, to = (size_t)blockIdx.x * count;
    masses += first;
    for (int j = threadIdx.x; j < given; j += WARP)
        masses[j] = scores[first + j] + log_volume(factors + (first + j) * FACTOR);
    __syncthreads();
    float top = masses[0], total = 0.0f, handicap = 0.0f, kept = 0.0f;
    for (int j = 1; j < given; ++j) top = fmaxf(top, masses[j]);
    for (int j = threadIdx.x; j < given; j += WARP) {
        const float share = expf(masses[j] - top);
        total += share, handicap += share * handicaps[first + j];
        if (rank_of(masses, given, j) < count) kept += share;
    }
    total = warp_reduce(total, Sum());
    handicap = warp_reduce(handicap, Sum());
    kept = warp_reduce(kept, Sum());
    if (threadIdx.x == 0) log_mass[blockIdx.x] = top + logf(total) + handicap / total;
    for (int j = threadIdx.x; j < given; j += WARP) {
        const int rank = rank_of(masses, given, j);
        if (rank >= count) continue;
        move(poses, first + j, out_poses, to + rank, POSE);
        weights[to + rank] = expf(masses[j] - top) / kept;
    }
}
