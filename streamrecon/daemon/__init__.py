"""The service around the engine: intake, the loop, publishing and metrics."""
