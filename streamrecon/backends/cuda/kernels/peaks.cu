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

KERNEL strongest(const float* __restrict__ poses, const float* __restrict__ scores,
                 const float* __restrict__ factors, int given, const float* __restrict__ group,
                 int members, float same_squared, float lost_nats, float lost_share,
                 float unused_score, int count, float* out_poses, float* out_scores,
                 float* out_factors) {
    const size_t from = (size_t)blockIdx.x * given, to = (size_t)blockIdx.x * count;
    poses += from * POSE, scores += from, factors += from * FACTOR;
    out_poses += to * POSE, out_scores += to, out_factors += to * FACTOR;
    float best = scores[0];
    for (int j = 1; j < given; ++j) best = fmaxf(best, scores[j]);
    const float least = fmaxf(best - lost_nats - lost_share * fabsf(best), unused_score / 2);
    int hopeful = 0;
    for (int j = 0; j < given; ++j) hopeful += scores[j] >= least;
    hopeful = min(hopeful, count);

    for (int j = threadIdx.x; j < given; j += blockDim.x) {
        const int rank = rank_of(scores, given, j);
        if (rank >= count) continue;
        out_scores[rank] = rank < hopeful ? scores[j] : unused_score;
        for (int a = 0; a < POSE; ++a) out_poses[rank * POSE + a] = poses[j * POSE + a];
        for (int a = 0; a < FACTOR; ++a) out_factors[rank * FACTOR + a] = factors[j * FACTOR + a];
    }
    __syncthreads();
    for (int item = threadIdx.x; item < hopeful * hopeful * members; item += blockDim.x) {
        const int pair = item / members, i = pair / hopeful, j = pair % hopeful;
        if (i >= j) continue;
        const Pose mate = turned(group + item % members * 4, load_pose(out_poses + j * POSE));
        const Step step = displacement(mate, load_pose(out_poses + i * POSE));
        if (squared_widths(step, out_factors + i * FACTOR) < same_squared)
            out_scores[j] = unused_score;
    }
}
