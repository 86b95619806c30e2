apiVersion: 1
datasources:
  - name: volmon Prometheus
    # The alert rules name this uid.
    uid: volmon-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    jsonData:
      # The scrape interval.
      timeInterval: 5s
