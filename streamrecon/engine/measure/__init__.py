"""Measurements of maps and particles. Each returns its result and changes no class."""
