route:
  receiver: ticket
  # News moves many symbols at once: one notification, not one a symbol.
  group_by: [alertname]
  routes:
    - matchers: ['alertname="VolmonSpike"']
      receiver: page
      group_wait: 2s
      group_interval: 30s
    - matchers: ['severity="critical"']
      receiver: page

inhibit_rules:
  - source_matchers: ['alertname="VolmonFeedStale"']
    target_matchers: ['alertname=~"VolmonSymbolStale|VolmonNoSymbols"']
    equal: [job, instance]
  - source_matchers: ['alertname="VolmonRefitsLagging"']
    target_matchers: ['alertname="VolmonRefitsSkipped"']
    equal: [job, instance]

# Nobody is told anything until these have an integration, such as:
#   - name: page
#     webhook_configs:
#       - url: https://pager.example.com/hook
receivers:
  - name: page
  - name: ticket
