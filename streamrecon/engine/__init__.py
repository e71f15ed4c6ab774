"""SAGD on a stream: the table, importance sampling and the schedule. No I/O."""
