// Runs CUDA C++ on the host. Each thread of a block is a fibre, which gives way at barriers and
// shuffles. A warp runs alone until it meets a barrier, so warps drift as far apart as CUDA allows.
#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <functional>
#include <string>
#include <utility>

using std::max;
using std::min;

struct alignas(8) float2 { float x, y; };
static struct { unsigned x; } threadIdx, blockIdx, blockDim;
extern char __start_shared_memory[] __attribute__((weak));
extern char __stop_shared_memory[] __attribute__((weak));

namespace emulator {

constexpr int LANES = 32, THREADS = 1024, STACK = 32 * 1024;
enum State { READY, AT_SHUFFLE, AT_BARRIER, DONE };

struct Fibre {
    void* registers[5];
    State state;
    int line;
};
static Fibre scheduler, fibres[THREADS];
static unsigned fibres_made, rounds, exchange[2][LANES];
static std::function<void()> kernel;
static const char* problem;
// Bytes of scattered reads and of atomic additions, which the benchmark counts.
static long long gathered, added;

// swapcontext makes a system call, so it only starts a fibre; these two do all later switching.
__attribute__((noipa)) static void jump(Fibre& to) { __builtin_longjmp(to.registers, 1); }
__attribute__((noipa)) static void transfer(Fibre& from, Fibre& to) {
    if (!__builtin_setjmp(from.registers)) jump(to);
}

static void pause(State state, int line) {
    Fibre& self = fibres[threadIdx.x];
    self.state = state, self.line = line;
    transfer(self, scheduler);
}

static void fibre_main() {
    for (pause(DONE, 0);; pause(DONE, 0)) kernel();
}

// Starts the fibre afresh, whatever it was doing.
__attribute__((noipa)) static void make_fibre(unsigned thread) {
    alignas(64) static char stacks[THREADS][STACK + 192];  // Staggered across cache sets.
    ucontext_t context;
    getcontext(&context);
    context.uc_stack = {stacks[thread], 0, sizeof stacks[thread]};
    makecontext(&context, fibre_main, 0);
    threadIdx.x = thread;
    if (!__builtin_setjmp(scheduler.registers)) setcontext(&context);
}

template <class T>
static T shuffle(unsigned mask, T value, int source, int line) {
    static_assert(sizeof(T) == sizeof(unsigned));
    if (mask != 0xffffffffu) problem = "only whole warps may shuffle";
    std::memcpy(&exchange[rounds % 2][threadIdx.x % LANES], &value, sizeof value);
    pause(AT_SHUFFLE, line);
    if (source >= 0) std::memcpy(&value, &exchange[(rounds - 1) % 2][source], sizeof value);
    return value;
}

static bool together(const Fibre& a, const Fibre& b) {
    return a.state == b.state && a.line == b.line;
}

static void run_warp(int first, bool backwards) {
    do {
        ++rounds;
        for (int lane = 0; lane < LANES; ++lane) {
            threadIdx.x = first + (backwards ? LANES - 1 - lane : lane);
            transfer(scheduler, fibres[threadIdx.x]);
        }
        for (int lane = 1; lane < LANES; ++lane)
            if (!together(fibres[first + lane], fibres[first])) problem = "a warp's lanes diverged";
    } while (!problem && fibres[first].state == AT_SHUFFLE);
}

static void run_block(int warps, bool backwards) {
    std::fill(__start_shared_memory, __stop_shared_memory, (char)0xff);  // NaN
    do {
        for (int warp = 0; warp < warps && !problem; ++warp)
            run_warp(LANES * (backwards ? warps - 1 - warp : warp), backwards);
        for (int warp = 1; warp < warps && !problem; ++warp)
            if (!together(fibres[LANES * warp], fibres[0])) problem = "a warp missed a barrier";
    } while (!problem && fibres[0].state == AT_BARRIER);
}

static const char* run_grid(unsigned blocks, unsigned threads, bool backwards) {
    if (!blocks || !threads || threads % LANES || threads > MOST_THREADS) return "invalid grid";
    while (fibres_made < threads) make_fibre(fibres_made++);
    problem = nullptr, blockDim.x = threads;
    for (unsigned block = 0; block < blocks && !problem; ++block) {
        blockIdx.x = backwards ? blocks - 1 - block : block;
        run_block(threads / LANES, backwards);
    }
    if (problem) fibres_made = 0;
    return problem;
}

// A parameter as NumPy's type character, then "*" for an array and "!" if it may be written.
template <class T> constexpr char code = '#';
template <> constexpr char code<float> = 'f';
template <> constexpr char code<double> = 'd';
template <> constexpr char code<float2> = 'F';
template <> constexpr char code<int> = 'i';
template <> constexpr char code<long long> = 'l';
template <> constexpr char code<bool> = '?';

template <class T>
static std::string parameter() {
    using Item = std::remove_pointer_t<T>;
    const char* kind = !std::is_pointer_v<T> ? " " : std::is_const_v<Item> ? "* " : "*! ";
    return code<std::remove_const_t<Item>> + std::string(kind);
}

template <class... T>
static std::string signature(void (*)(T...)) { return (parameter<T>() + ...); }

template <class... T, size_t... I>
static void call(void (*function)(T...), void** arguments, std::index_sequence<I...>) {
    function(*static_cast<T*>(arguments[I])...);
}

template <class... T>
static void bind(void (*function)(T...), void** arguments) {
    kernel = [=] { call(function, arguments, std::index_sequence_for<T...>()); };
}

}  // namespace emulator

extern "C" long long take_gathered() { return std::exchange(emulator::gathered, 0); }
extern "C" long long take_added() { return std::exchange(emulator::added, 0); }

#define EXPORT(name)                                                                              \
    extern "C" const char* signature_##name() {                                                   \
        static const std::string text = emulator::signature(name);                                \
        return text.c_str();                                                                      \
    }                                                                                             \
    extern "C" const char* launch_##name(int blocks, int threads, int backwards, void** values) { \
        emulator::bind(name, values);                                                             \
        return emulator::run_grid(blocks, threads, backwards);                                    \
    }

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(threads, blocks)
#define __shared__ static __attribute__((section("shared_memory")))

#define EMULATED_LANE ((int)threadIdx.x % emulator::LANES)
#define __syncthreads() emulator::pause(emulator::AT_BARRIER, __LINE__)
#define __syncwarp() emulator::pause(emulator::AT_SHUFFLE, __LINE__)
#define __shfl_xor_sync(mask, value, bits) \
    emulator::shuffle(mask, value, EMULATED_LANE ^ (bits), __LINE__)
#define __shfl_up_sync(mask, value, distance) \
    emulator::shuffle(mask, value, EMULATED_LANE - (distance), __LINE__)

#define __ldg(pointer) (emulator::gathered += sizeof *(pointer), *(pointer))
#define __expf(x) emulated_exp(x)
#define __sincosf sincosf
#define sinpif(x) ((float)std::sin(M_PI * (x)))

// CuPy compiles with denormals flushed to zero.
static inline float emulated_exp(float x) { return x < -87.0f ? 0.0f : expf(x); }
static inline float2 make_float2(float x, float y) { return {x, y}; }
template <class T>
static inline T atomicAdd(T* target, T value) {
    emulator::added += sizeof value;
    return std::exchange(*target, *target + value);
}
