// Poses and the steps between them, as in model/poses.py.

constexpr int POSE = 6, FREEDOM = 5, FACTOR = FREEDOM * FREEDOM;

struct Pose {
    float at[POSE];
};

INLINE Pose load_pose(const float* from) {
    return {{from[0], from[1], from[2], from[3], from[4], from[5]}};
}

// The pose's rotation, and then the quaternion `a`.
INLINE Pose turned(const float* a, const Pose& pose) {
    const float* b = pose.at;
    return {{a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
             a[3] * b[1] - a[0] * b[2] + a[1] * b[3] + a[2] * b[0],
             a[3] * b[2] + a[0] * b[1] - a[1] * b[0] + a[2] * b[3],
             a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2], b[4], b[5]}};
}

INLINE void displace(const float* pose, const float* step, float* out) {
    const float turn[4] = {0.5f * step[0], 0.5f * step[1], 0.5f * step[2], 1.0f};
    const Pose moved = turned(turn, load_pose(pose));
    const float* q = moved.at;
    const float scale = 1.0f / sqrtf(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
    out[0] = scale * q[0], out[1] = scale * q[1], out[2] = scale * q[2], out[3] = scale * q[3];
    out[4] = q[4] + step[3], out[5] = q[5] + step[4];
}

// Whether a mate of the pose lies within a distance of the peak, in its standard deviations. They
// come from the diagonal of its curvature, with the three rotations averaged.
INLINE bool lies_on(const float* pose, const float* peak, const float* factor, const float* group,
                    int members, float same_squared) {
    float distance = 0.0f, turning = 0.0f;
#pragma unroll
    for (int a = 0; a < FREEDOM; ++a) {
        float curvature = 0.0f;
#pragma unroll
        for (int b = 0; b <= a; ++b) curvature += factor[a * FREEDOM + b] * factor[a * FREEDOM + b];
        if (a < 3) turning += curvature / 3.0f;
        else distance += curvature * (pose[a + 1] - peak[a + 1]) * (pose[a + 1] - peak[a + 1]);
    }
    if (!(distance < same_squared)) return false;
    const Pose between = turned(peak, {{-pose[0], -pose[1], -pose[2], pose[3], 0.0f, 0.0f}});
    const float* q = between.at;
    for (const float* g = group; g < group + 4 * members; g += 4) {
        const float cosine = fabsf(q[0] * g[0] + q[1] * g[1] + q[2] * g[2] + q[3] * g[3]);
        if (distance + 8.0f * (1.0f - cosine) * turning < same_squared) return true;
    }
    return false;
}

// The log of the product of a peak's five standard deviations.
INLINE float log_volume(const float* factor) {
    float total = 0.0f;
    for (int a = 0; a < FREEDOM; ++a) total -= logf(factor[a * (FREEDOM + 1)]);
    return total;
}
