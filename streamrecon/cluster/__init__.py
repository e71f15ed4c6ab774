"""Evaluating subsets on Dask workers. Nothing outside this package imports Dask."""
