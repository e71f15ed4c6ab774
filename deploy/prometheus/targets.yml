# One entry for each session that systemd does not run: its --http address and its name. Prometheus
# notices edits by itself. Remove an entry whose session is not running, or it is reported as down.
- targets: ["127.0.0.1:7472"]
  labels:
    session: default
