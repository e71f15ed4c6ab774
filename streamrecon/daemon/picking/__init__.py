"""The daemon's side of streamrecon's own fitting and picking, which the ingesters do."""
