"""Particles cut from micrographs: which files belong together, and what their picks mean."""
