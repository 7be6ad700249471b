global:
  scrape_interval: 15s

scrape_configs:
  - job_name: larder
    static_configs:
      - targets: ["cache:9150"]
