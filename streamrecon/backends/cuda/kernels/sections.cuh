// Central sections of a volume's spectrum; model/fourier.py and model/poses.py give the layouts.
//
// Consecutive threads take consecutive coefficients, so images are read in whole cache lines.
// Those coefficients are neighbours on a ring, so a warp's cells in the volume are neighbours too.
// Texture units are not used: they interpolate with 8-bit fractions, and give no slopes.

constexpr float TWO_PI = 6.283185307179586f;

// Where one coefficient falls. At x < 0 it is replaced by its Friedel mate, and `sign` is -1.
struct Place {
    float x, y, z, sign;
    float fx, fy, fz;
    size_t cell;
    float cos, sin;  // Of the shift's phase.

    INLINE float2 shifted(float2 value) const {
        const float im = sign * value.y;
        return make_float2(value.x * cos - im * sin, value.x * sin + im * cos);
    }
    INLINE float2 unshifted(float2 datum) const {
        return make_float2(datum.x * cos + datum.y * sin, sign * (datum.y * cos - datum.x * sin));
    }
};

struct Section {
    float ux, uy, uz, vx, vy, vz, origin_x, origin_y;
    int size, width;

    INLINE Section(const float* pose, int size, float oversampling)
        : size(size), width(size / 2 + 1) {
        const float x = pose[0], y = pose[1], z = pose[2], w = pose[3];
        const float one = oversampling, two = 2.0f * oversampling;
        ux = one - two * (y * y + z * z), uy = two * (x * y + w * z), uz = two * (x * z - w * y);
        vx = two * (x * y - w * z), vy = one - two * (x * x + z * z), vz = two * (y * z + w * x);
        origin_x = pose[4], origin_y = pose[5];
    }

    INLINE Place locate(float kx, float ky) const {
        Place at;
        const float x = ux * kx + vx * ky;
        at.sign = x < 0.0f ? -1.0f : 1.0f;
        at.x = at.sign * x;
        at.y = at.sign * (uy * kx + vy * ky);
        at.z = at.sign * (uz * kx + vz * ky);
        const float ix = floorf(at.x), iy = floorf(at.y), iz = floorf(at.z), half = size / 2;
        at.fx = at.x - ix, at.fy = at.y - iy, at.fz = at.z - iz;
        const int row = inside(iz + half, size) * size + inside(iy + half, size);
        at.cell = (size_t)row * width + inside(ix, width);
        // Within half a turn of zero, the hardware's sine and cosine are good to 1e-6.
        const float turns = origin_x * kx + origin_y * ky;
        __sincosf(TWO_PI * (turns - rintf(turns)), &at.sin, &at.cos);
        return at;
    }

    // From a cell to its rows at (z, y), (z, y + 1), (z + 1, y) and (z + 1, y + 1).
    INLINE int row_offset(int corner) const { return (corner / 2 * size + corner % 2) * width; }

    // Whatever the pose holds, NaN included, the cell lies inside the array.
    static INLINE int inside(float index, int length) {
        return (int)fminf(fmaxf(index, 0.0f), (float)(length - 2));
    }
};

INLINE float dot(float2 a, float2 b) { return a.x * b.x + a.y * b.y; }
INLINE float2 minus(float2 a, float2 b) { return make_float2(a.x - b.x, a.y - b.y); }
INLINE float2 blend(float s, float2 a, float t, float2 b) {
    return make_float2(s * a.x + t * b.x, s * a.y + t * b.y);
}
INLINE float2 mix(float2 low, float2 high, float fraction) {
    return make_float2(low.x + fraction * (high.x - low.x), low.y + fraction * (high.y - low.y));
}

// The trilinear value and its slopes. The compiler drops the slopes where nobody reads them.
struct Sample {
    float2 value, by_x, by_y, by_z;
};

INLINE Sample interpolate(const float2* volume, const Section& section, const Place& at) {
    float2 rows[4], rises[4];
#pragma unroll
    for (int corner = 0; corner < 4; ++corner) {
        const float2* row = volume + at.cell + section.row_offset(corner);
        const float2 left = __ldg(row), right = __ldg(row + 1);
        rows[corner] = mix(left, right, at.fx), rises[corner] = minus(right, left);
    }
    const float2 low = mix(rows[0], rows[1], at.fy), high = mix(rows[2], rows[3], at.fy);
    return {
        mix(low, high, at.fz),
        mix(mix(rises[0], rises[1], at.fy), mix(rises[2], rises[3], at.fy), at.fz),
        mix(minus(rows[1], rows[0]), minus(rows[3], rows[2]), at.fz),
        minus(high, low),
    };
}
