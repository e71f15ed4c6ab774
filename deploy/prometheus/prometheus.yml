global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

# To be sent the alerts, and not only see them at /alerts, name the facility's Alertmanager:
# alerting:
#   alertmanagers:
#     - static_configs:
#         - targets: ["127.0.0.1:9093"]

scrape_configs:
  # The alerts and the dashboard rely on this job name, and on each target's `session` label.
  - job_name: streamrecon
    file_sd_configs:
      # Each session under systemd writes its own file. List any others in targets.yml.
      - files: [targets.yml, /var/lib/streamrecon-targets/*.json]
