"""The service around the engine: particle store, checkpoints, snapshots and metrics."""
