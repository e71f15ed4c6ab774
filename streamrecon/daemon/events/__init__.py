"""Telling the program of `--on-event` what has happened in the run."""
