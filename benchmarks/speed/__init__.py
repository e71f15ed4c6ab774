"""Time and memory, beside the last release and beside RELION."""
