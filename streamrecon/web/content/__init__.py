"""What the page and the report say: pure functions from a summary to sentences and tables."""
