"""Phantoms and replayed sessions, for the demo and tests."""
