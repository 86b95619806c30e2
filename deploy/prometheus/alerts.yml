# critical is worth waking someone; warning can wait for the morning. docs/runbook.md has an entry
# for each alert. After an edit, run deploy/grafana/generate.py to carry it over to Grafana.
#
# Templates say .Labels, which both Prometheus and Grafana know, because Grafana's provisioning
# may take $labels for an environment variable.
groups:
  - name: volmon-market
    interval: 10s
    rules:
      # No `for`: volmon_spike has its own hysteresis, and a spike's worth is in its first seconds.
      - alert: VolmonSpike
        expr: volmon_spike == 1
        labels:
          severity: critical
        annotations:
          summary: Volatility of {{ .Labels.symbol }} has spiked.
          runbook: docs/runbook.md#volmonspike

  - name: volmon-service
    interval: 30s
    rules:
      - alert: VolmonDown
        expr: up{job="volmon"} == 0 or absent(up{job="volmon"})
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Prometheus cannot scrape {{ or .Labels.instance "any volmon" }}.
          runbook: docs/runbook.md#volmondown

      - alert: VolmonBrokerDown
        expr: volmon_mqtt_connected == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ .Labels.instance }} is not connected to its broker."
          runbook: docs/runbook.md#volmonbrokerdown

      - alert: VolmonBrokerFlapping
        expr: increase(volmon_mqtt_reconnects_total[15m]) > 5
        labels:
          severity: warning
        annotations:
          summary: "{{ .Labels.instance }} keeps losing its connection to the broker."
          runbook: docs/runbook.md#volmonbrokerflapping

      # A closed market is as silent as a dead feed; last week tells them apart. The hours on either
      # side must have traded too, since daylight saving moves a session by one.
      - alert: VolmonFeedStale
        expr: |
          sum by (job, instance) (volmon_symbols{state!="stale"}) == 0
          and on (job, instance) volmon_mqtt_connected == 1
          and sum by (job, instance) (volmon_symbols{state!="stale"} offset 167h) > 0
          and sum by (job, instance) (volmon_symbols{state!="stale"} offset 168h) > 0
          and sum by (job, instance) (volmon_symbols{state!="stale"} offset 169h) > 0
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: "{{ .Labels.instance }} gets no ticks, though it did at this time last week."
          runbook: docs/runbook.md#volmonfeedstale

      - alert: VolmonSymbolStale
        expr: |
          volmon_symbol_state{state="stale"} == 1
          and on (job, instance) volmon_mqtt_connected == 1
          unless on (job, symbol)
            max_over_time(volmon_symbol_state{state="stale"}[20m] offset 167h50m) == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ .Labels.symbol }} has gone quiet and its bands are withdrawn."
          runbook: docs/runbook.md#volmonsymbolstale

      - alert: VolmonNoSymbols
        expr: |
          sum by (job, instance) (volmon_symbols) == 0
          and on (job, instance) volmon_mqtt_connected == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ .Labels.instance }} is connected but has no symbol."
          runbook: docs/runbook.md#volmonnosymbols

      # Good ticks that the daemon had no room for.
      - alert: VolmonTicksDropped
        expr: |
          rate(volmon_ticks_dropped_total{reason=~"queue_full|overload|too_many_symbols"}[5m])
          / on (job, instance) group_left
          sum by (job, instance) (rate(volmon_ticks_total[5m]) or rate(volmon_ticks_dropped_total[5m]))
          > 0.01
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "{{ .Labels.instance }} drops over 1% of its ticks: {{ .Labels.reason }}."
          runbook: docs/runbook.md#volmonticksdropped

      # Left out are the reasons above and those that a healthy feed has in any amount.
      - alert: VolmonTicksRejected
        expr: |
          rate(volmon_ticks_dropped_total{
            reason!~"queue_full|overload|too_many_symbols|duplicate|one_sided|no_price|outside_hours"
          }[10m])
          / on (job, instance) group_left
          sum by (job, instance) (rate(volmon_ticks_total[10m]) or rate(volmon_ticks_dropped_total[10m]))
          > 0.1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ .Labels.instance }} rejects over 10% of its ticks: {{ .Labels.reason }}."
          runbook: docs/runbook.md#volmonticksrejected

      # Only a symbol that has bands, and so a volmon_spike, can be late with them.
      - alert: VolmonRefitsLagging
        expr: |
          max by (job, instance) (volmon_refit_lag_seconds and volmon_spike)
          > on (job, instance) 60 + 3 * volmon_refit_interval_seconds
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: Bands and spikes of {{ .Labels.instance }} are over a minute late.
          runbook: docs/runbook.md#volmonrefitslagging

      - alert: VolmonRefitsSkipped
        expr: rate(volmon_refits_skipped_total[5m]) > 0.1 * rate(volmon_refits_total[5m])
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ .Labels.instance }} is overloaded and skips refits."
          runbook: docs/runbook.md#volmonrefitsskipped

      - alert: VolmonRefitsFailing
        expr: increase(volmon_refits_failed_total[15m]) > 3
        labels:
          severity: warning
        annotations:
          summary: Refits on {{ .Labels.instance }} keep failing.
          runbook: docs/runbook.md#volmonrefitsfailing

      - alert: VolmonPoorConvergence
        expr: avg_over_time(volmon_sampler_converged[10m]) < 0.5 and volmon_sampler_converged
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Most refits of {{ .Labels.symbol }} do not converge.
          runbook: docs/runbook.md#volmonpoorconvergence

      - alert: VolmonSnapshotsFailing
        expr: volmon_storage_failing == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ .Labels.instance }} cannot write its snapshots."
          runbook: docs/runbook.md#volmonsnapshotsfailing

      - alert: VolmonSnapshotsLost
        expr: increase(volmon_storage_rows_dropped_total[10m]) > 0
        labels:
          severity: critical
        annotations:
          summary: "{{ .Labels.instance }} is discarding snapshots that it could not write."
          runbook: docs/runbook.md#volmonsnapshotslost
