"""The HTTP server, the operator's page, and the pictures saved with each snapshot."""
