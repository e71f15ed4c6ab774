# One entry for each running session: its --http address and its name. Prometheus notices edits
# by itself. Remove a session that has ended, or its daemon is reported as down.
- targets: ["127.0.0.1:7472"]
  labels:
    session: default
