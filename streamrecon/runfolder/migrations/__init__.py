"""Bringing what an earlier release stored up to the present format: one module for each format."""
