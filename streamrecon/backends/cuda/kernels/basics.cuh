// What every kernel uses. Headers are joined in the order of their names, so this comes first.

// Room for three blocks on a multiprocessor. Left to itself, the compiler spills to fit in more.
#define KERNEL extern "C" __global__ void __launch_bounds__(MOST_THREADS, 3)
#define INLINE __device__ __forceinline__
