# Written by deploy/grafana/generate.py from deploy/prometheus/alerts.yml.
apiVersion: 1
groups:
- name: volmon-market
  folder: volmon
  interval: 10s
  rules:
  - uid: volmon-spike
    title: VolmonSpike
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (volmon_spike == 1)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 0s
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: Volatility of {{ .Labels.symbol }} has spiked.
      runbook: docs/runbook.md#volmonspike
- name: volmon-service
  folder: volmon
  interval: 30s
  rules:
  - uid: volmon-down
    title: VolmonDown
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (up{job="volmon"} == 0 or absent(up{job="volmon"}))
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 2m
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: Prometheus cannot scrape {{ or .Labels.instance "any volmon" }}.
      runbook: docs/runbook.md#volmondown
  - uid: volmon-broker-down
    title: VolmonBrokerDown
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (volmon_mqtt_connected == 0)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 2m
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: '{{ .Labels.instance }} is not connected to its broker.'
      runbook: docs/runbook.md#volmonbrokerdown
  - uid: volmon-broker-flapping
    title: VolmonBrokerFlapping
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (increase(volmon_mqtt_reconnects_total[15m]) > 5)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 0s
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: '{{ .Labels.instance }} keeps losing its connection to the broker.'
      runbook: docs/runbook.md#volmonbrokerflapping
  - uid: volmon-feed-stale
    title: VolmonFeedStale
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (sum by (job, instance) (volmon_symbols{state!="stale"}) == 0 and on (job,
          instance) volmon_mqtt_connected == 1 and sum by (job, instance) (volmon_symbols{state!="stale"}
          offset 167h) > 0 and sum by (job, instance) (volmon_symbols{state!="stale"} offset 168h) > 0
          and sum by (job, instance) (volmon_symbols{state!="stale"} offset 169h) > 0)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 3m
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: '{{ .Labels.instance }} gets no ticks, though it did at this time last week.'
      runbook: docs/runbook.md#volmonfeedstale
  - uid: volmon-symbol-stale
    title: VolmonSymbolStale
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (volmon_symbol_state{state="stale"} == 1 and on (job, instance) volmon_mqtt_connected
          == 1 unless on (job, symbol) max_over_time(volmon_symbol_state{state="stale"}[20m] offset 167h50m)
          == 1)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 5m
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: '{{ .Labels.symbol }} has gone quiet and its bands are withdrawn.'
      runbook: docs/runbook.md#volmonsymbolstale
  - uid: volmon-no-symbols
    title: VolmonNoSymbols
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (sum by (job, instance) (volmon_symbols) == 0 and on (job, instance) volmon_mqtt_connected
          == 1)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 15m
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: '{{ .Labels.instance }} is connected but has no symbol.'
      runbook: docs/runbook.md#volmonnosymbols
  - uid: volmon-ticks-dropped
    title: VolmonTicksDropped
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (rate(volmon_ticks_dropped_total{reason=~"queue_full|overload|too_many_symbols"}[5m])
          / on (job, instance) group_left sum by (job, instance) (rate(volmon_ticks_total[5m]) or rate(volmon_ticks_dropped_total[5m]))
          > 0.01)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 10m
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: '{{ .Labels.instance }} drops over 1% of its ticks: {{ .Labels.reason }}.'
      runbook: docs/runbook.md#volmonticksdropped
  - uid: volmon-ticks-rejected
    title: VolmonTicksRejected
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (rate(volmon_ticks_dropped_total{ reason!~"queue_full|overload|too_many_symbols|duplicate|one_sided|no_price|outside_hours"
          }[10m]) / on (job, instance) group_left sum by (job, instance) (rate(volmon_ticks_total[10m])
          or rate(volmon_ticks_dropped_total[10m])) > 0.1)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 15m
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: '{{ .Labels.instance }} rejects over 10% of its ticks: {{ .Labels.reason }}.'
      runbook: docs/runbook.md#volmonticksrejected
  - uid: volmon-refits-lagging
    title: VolmonRefitsLagging
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max by (job, instance) (volmon_refit_lag_seconds and volmon_spike) > on
          (job, instance) 60 + 3 * volmon_refit_interval_seconds)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 5m
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: Bands and spikes of {{ .Labels.instance }} are over a minute late.
      runbook: docs/runbook.md#volmonrefitslagging
  - uid: volmon-refits-skipped
    title: VolmonRefitsSkipped
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (rate(volmon_refits_skipped_total[5m]) > 0.1 * rate(volmon_refits_total[5m]))
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 15m
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: '{{ .Labels.instance }} is overloaded and skips refits.'
      runbook: docs/runbook.md#volmonrefitsskipped
  - uid: volmon-refits-failing
    title: VolmonRefitsFailing
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (increase(volmon_refits_failed_total[15m]) > 3)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 0s
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: Refits on {{ .Labels.instance }} keep failing.
      runbook: docs/runbook.md#volmonrefitsfailing
  - uid: volmon-poor-convergence
    title: VolmonPoorConvergence
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (avg_over_time(volmon_sampler_converged[10m]) < 0.5 and volmon_sampler_converged)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 15m
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: Most refits of {{ .Labels.symbol }} do not converge.
      runbook: docs/runbook.md#volmonpoorconvergence
  - uid: volmon-snapshots-failing
    title: VolmonSnapshotsFailing
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (volmon_storage_failing == 1)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 5m
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: '{{ .Labels.instance }} cannot write its snapshots.'
      runbook: docs/runbook.md#volmonsnapshotsfailing
  - uid: volmon-snapshots-lost
    title: VolmonSnapshotsLost
    condition: B
    data:
    - refId: A
      datasourceUid: volmon-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (increase(volmon_storage_rows_dropped_total[10m]) > 0)
        instant: true
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    for: 0s
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: '{{ .Labels.instance }} is discarding snapshots that it could not write.'
      runbook: docs/runbook.md#volmonsnapshotslost
