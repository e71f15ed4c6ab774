"""The HTTP server, the operator's page, the report, and the pictures saved with each snapshot."""
