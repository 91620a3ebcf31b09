global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - alerts.yml

scrape_configs:
  # The alerts and the dashboard find the daemons by this job name.
  - job_name: fdmacd
    static_configs:
      # The daemon of compose.yaml. For a testbed, list each daemon's http.listen.
      - targets: ["fdmacd:9477"]
