apiVersion: 1
providers:
  - name: streamrecon
    type: file
    options:
      path: /etc/grafana/dashboards
