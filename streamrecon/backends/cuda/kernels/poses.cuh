// Poses and the steps between them, as in model/poses.py.

constexpr int POSE = 6, FREEDOM = 5, FACTOR = FREEDOM * FREEDOM;

struct Pose {
    float at[POSE];
};
struct Step {
    float along[FREEDOM];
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

INLINE Step displacement(const Pose& pose, const Pose& origin) {
    const float* o = origin.at;
    const Pose turn = turned(pose.at, {{-o[0], -o[1], -o[2], o[3], 0.0f, 0.0f}});
    const float scale = 2.0f / (fabsf(turn.at[3]) < 1e-4f ? 1e-4f : turn.at[3]);
    return {{scale * turn.at[0], scale * turn.at[1], scale * turn.at[2], pose.at[4] - o[4],
             pose.at[5] - o[5]}};
}

// A step's squared length in the widths of a peak, whose curvature has this lower Cholesky factor.
INLINE float squared_widths(const Step& step, const float* factor) {
    float total = 0.0f;
#pragma unroll
    for (int b = 0; b < FREEDOM; ++b) {
        float part = 0.0f;
#pragma unroll
        for (int a = b; a < FREEDOM; ++a) part += step.along[a] * factor[a * FREEDOM + b];
        total += part * part;
    }
    return total;
}
