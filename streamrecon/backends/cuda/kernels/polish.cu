// Gauss-Newton ascent: one block for each (particle, pose), and all of its steps in one launch.
// The block sums the normal equations, and its first thread solves them.

// What a block sums: the curvature's lower triangle, the gradient, and the log-likelihood gain.
constexpr int GRADIENT = FREEDOM * (FREEDOM + 1) / 2, GAIN = GRADIENT + FREEDOM;

INLINE int triangle(int row, int column) { return row * (row + 1) / 2 + column; }

INLINE void add_coefficient(const Place& at, const Sample& slice, float kx, float ky, float2 datum,
                            float weight, float (&sums)[WARP]) {
    const float2 value = slice.value;
    const float turn = TWO_PI * at.sign;
    const float2 jacobian[FREEDOM] = {
        blend(at.y, slice.by_z, -at.z, slice.by_y),
        blend(at.z, slice.by_x, -at.x, slice.by_z),
        blend(at.x, slice.by_y, -at.y, slice.by_x),
        make_float2(-turn * kx * value.y, turn * kx * value.x),
        make_float2(-turn * ky * value.y, turn * ky * value.x),
    };
    const float2 residual = blend(2.0f, datum, -2.0f * weight, value);
    sums[GAIN] += 2.0f * dot(datum, value) - weight * dot(value, value);
#pragma unroll
    for (int a = 0; a < FREEDOM; ++a) {
        sums[GRADIENT + a] += dot(jacobian[a], residual);
#pragma unroll
        for (int b = 0; b <= a; ++b)
            sums[triangle(a, b)] += 2.0f * weight * dot(jacobian[a], jacobian[b]);
    }
}

// Solves by Cholesky's method into `factor` and `step`; gives the gain that the step promises.
INLINE float newton_step(const float* system, float (*factor)[FREEDOM], float* step) {
    float promise = 0.0f;
    for (int a = 0; a < FREEDOM; ++a) {
        for (int b = 0; b <= a; ++b) {
            const float entry = system[triangle(a, b)];
            float rest = entry;
            for (int c = 0; c < b; ++c) rest -= factor[a][c] * factor[b][c];
            factor[a][b] = a == b ? sqrtf(fmaxf(rest, 1e-6f * entry)) : rest / factor[b][b];
        }
        float rest = system[GRADIENT + a];
        for (int c = 0; c < a; ++c) rest -= factor[a][c] * step[c];
        step[a] = rest / factor[a][a];
        promise += 0.5f * step[a] * step[a];
    }
    for (int a = FREEDOM - 1; a >= 0; --a) {
        for (int c = a + 1; c < FREEDOM; ++c) step[a] -= factor[c][a] * step[c];
        step[a] /= factor[a][a];
    }
    return promise;
}

// One pose's climb, in shared memory. Only the block's first thread calls its methods.
struct Climb {
    float best[POSE], trial[POSE], step[FREEDOM], factor[FREEDOM][FREEDOM], system[WARP], score;
    bool going;

    INLINE void begin(const float* pose, bool active, float unused_score) {
        for (int i = 0; i < POSE; ++i) best[i] = trial[i] = pose[i];
        for (int a = 0; a < FREEDOM; ++a) {
            step[a] = 0.0f;
            for (int b = 0; b < FREEDOM; ++b) factor[a][b] = a == b;
        }
        score = unused_score, going = active;
    }

    // `system` holds the sums at `trial`.
    INLINE void advance(float damping, float shift_precision, float smallest_gain, float trusted) {
        const float x = trial[4], y = trial[5];
        const float value = system[GAIN] - 0.5f * shift_precision * (x * x + y * y);
        if (value > score) {
            score = value;
            for (int i = 0; i < POSE; ++i) best[i] = trial[i];
            for (int a = 0; a < FREEDOM; ++a)
                system[triangle(a, a)] += a < 3 ? damping : shift_precision;
            system[GRADIENT + 3] -= shift_precision * x;
            system[GRADIENT + 4] -= shift_precision * y;
            const float promise = newton_step(system, factor, step);
            going = promise >= fmaxf(smallest_gain, trusted);
            if (promise < trusted) displace(trial, step, best), score += promise;
        } else {
            for (int a = 0; a < FREEDOM; ++a) step[a] *= 0.5f;
        }
        displace(best, step, trial);
    }
};

KERNEL polish(const float2* __restrict__ volume, int size, float oversampling,
              const float2* __restrict__ data, const float* __restrict__ weight,
              const float* __restrict__ frequencies, int count, const float* __restrict__ poses,
              int poses_each, const bool* __restrict__ active, int used, float damping,
              float shift_precision, int steps, float smallest_gain, float trusted,
              float unused_score, float* __restrict__ best, float* __restrict__ scores,
              float* __restrict__ factors) {
    __shared__ Climb climb;
    const size_t slot = blockIdx.x, image = (size_t)(blockIdx.x / poses_each) * count;
    if (threadIdx.x == 0) climb.begin(poses + slot * POSE, active[slot], unused_score);
    __syncthreads();

    for (int evaluation = 0; evaluation <= steps && climb.going; ++evaluation) {
        const Section section(climb.trial, size, oversampling);
        float sums[WARP] = {};
        for (int k = threadIdx.x; k < used; k += blockDim.x) {
            const float kx = frequencies[k], ky = frequencies[count + k];
            const Place at = section.locate(kx, ky);
            add_coefficient(at, interpolate(volume, section, at), kx, ky,
                            at.unshifted(data[image + k]), weight[image + k], sums);
        }
        const float total = block_sums(sums);
        if (warp_index() == 0) {
            climb.system[threadIdx.x] = total;
            __syncwarp();
            if (threadIdx.x == 0) climb.advance(damping, shift_precision, smallest_gain, trusted);
        }
        __syncthreads();
    }

    const int i = threadIdx.x;
    if (i == 0) scores[slot] = climb.score;
    if (i < POSE) best[slot * POSE + i] = climb.best[i];
    if (i < FREEDOM * FREEDOM)
        factors[slot * FREEDOM * FREEDOM + i] = climb.factor[i / FREEDOM][i % FREEDOM];
}
