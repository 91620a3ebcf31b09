apiVersion: 1
providers:
  - name: fdmacd
    type: file
    options:
      path: /etc/grafana/dashboards
