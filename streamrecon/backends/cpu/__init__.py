"""The hot operations, as vector code compiled by Numba."""
