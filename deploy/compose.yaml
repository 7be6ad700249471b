# larder with a warm restart, Prometheus and Grafana: docker compose -f deploy/compose.yaml up
# The ports are published on loopback only, since all three answer without a login.
name: larder

services:
  cache:
    build: ..
    image: larder
    command: [-m, "256", -e, /var/lib/larder/snapshot, --metrics-listen, "0.0.0.0:9150"]
    ports: ["127.0.0.1:11211:11211", "127.0.0.1:9150:9150"]
    volumes: ["snapshot:/var/lib/larder"]
    mem_limit: 320m
    # A server that is killed while it saves starts cold.
    stop_grace_period: 1m
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - metrics:/prometheus

  grafana:
    image: grafana/grafana
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/larder.json
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/prometheus.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/larder.json:ro

volumes:
  snapshot:
  metrics:
