"""Watching a project: choose tables, read stacks, crop, send, and remember what was sent."""
