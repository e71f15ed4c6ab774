"""The hot operations in Numba and BLAS."""
