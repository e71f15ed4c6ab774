"""Watching a project: find its tables, choose among them, send, and remember what was sent."""
