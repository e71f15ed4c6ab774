"""The few hot operations, behind one interface."""
