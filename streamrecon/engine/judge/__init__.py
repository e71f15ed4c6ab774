"""What may be claimed: held-out fit, resolution, views and the forecast."""
