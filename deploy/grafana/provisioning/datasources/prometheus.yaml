apiVersion: 1
datasources:
  - name: Prometheus (fdmacd)
    uid: fdmacd-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    jsonData:
      # Must equal scrape_interval: Grafana sizes the windows of rates from it.
      timeInterval: 5s
