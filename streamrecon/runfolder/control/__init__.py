"""The operator's commands: their spelling, their file, and which of them a run accepts."""
