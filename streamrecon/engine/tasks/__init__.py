"""The tasks that `decide` asks for. Each does its work and reports the outcome as events."""
