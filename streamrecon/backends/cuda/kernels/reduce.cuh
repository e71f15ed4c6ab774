// Reductions over a warp or a block. Every thread of it must make the call.
// Blocks are one-dimensional and hold whole warps. WARP, MOST_THREADS and RUN come from launch.py.

constexpr unsigned ALL_LANES = 0xffffffffu;
constexpr int MOST_WARPS = MOST_THREADS / WARP;

INLINE int lane_index() { return threadIdx.x % WARP; }
INLINE int warp_index() { return threadIdx.x / WARP; }
INLINE int warp_count() { return blockDim.x / WARP; }

struct Sum {
    INLINE float operator()(float a, float b) const { return a + b; }
};
struct Largest {
    INLINE float operator()(float a, float b) const { return fmaxf(a, b); }
    INLINE int operator()(int a, int b) const { return max(a, b); }
};

// Every lane gets the result.
template <class T, class Combine>
INLINE T warp_reduce(T value, Combine combine) {
#pragma unroll
    for (int distance = WARP / 2; distance > 0; distance /= 2)
        value = combine(value, __shfl_xor_sync(ALL_LANES, value, distance));
    return value;
}

// The sum over the lanes before this one.
INLINE float warp_sum_before(float value) {
#pragma unroll
    for (int distance = 1; distance < WARP; distance *= 2) {
        const float earlier = __shfl_up_sync(ALL_LANES, value, distance);
        if (lane_index() >= distance) value += earlier;
    }
    const float before = __shfl_up_sync(ALL_LANES, value, 1);
    return lane_index() ? before : 0.0f;
}

// N sums at once, N a power of two up to WARP: lane j gets the sum of values[j % N].
// At each level a lane hands over half of its values and keeps the rest, so 32 sums take
// 31 shuffles instead of 160.
template <int N>
INLINE float warp_sums(const float (&values)[N]) {
    float kept[N];
#pragma unroll
    for (int j = 0; j < N; ++j) kept[j] = values[j];
#pragma unroll
    for (int half = N / 2; half > 0; half /= 2) {
        const bool upper = lane_index() & half;
#pragma unroll
        for (int j = 0; j < N / 2; ++j) {
            if (j >= half) continue;
            const float low = kept[j], high = kept[j + half];
            kept[j] = (upper ? high : low) + __shfl_xor_sync(ALL_LANES, upper ? low : high, half);
        }
    }
#pragma unroll
    for (int distance = N; distance < WARP; distance *= 2)
        kept[0] += __shfl_xor_sync(ALL_LANES, kept[0], distance);
    return kept[0];
}

// Thread j < N gets the block's sum of values[j]. A barrier must come before the next call.
template <int N>
INLINE float block_sums(const float (&values)[N]) {
    __shared__ float partial[MOST_WARPS][N];
    const float own = warp_sums(values);
    if (lane_index() < N) partial[warp_index()][lane_index()] = own;
    __syncthreads();
    float total = 0.0f;
    if (threadIdx.x < N)
        for (int warp = 0; warp < warp_count(); ++warp) total += partial[warp][threadIdx.x];
    return total;
}
