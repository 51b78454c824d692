# Prometheus alert rules for pagergw. Send these alerts by some means other than the gateway.
groups:
  - name: pagergw
    rules:
      - alert: PagergwDown
        expr: up{job="pagergw"} == 0 or absent(up{job="pagergw"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A pager gateway cannot be scraped.
      - alert: PagergwCannotStore
        expr: pagergw_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is refusing pages: it cannot store them, or its queue is full."
      - alert: PagergwCarrierDown
        expr: max by (job, carrier) (pagergw_route_up) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Carrier {{ $labels.carrier }} has no working route."
      - alert: PagergwPageOverdue
        expr: max by (job, carrier) (pagergw_queue_oldest_seconds) > 300
        labels: {severity: critical}
        annotations:
          summary: "A page for {{ $labels.carrier }} has waited over five minutes."
      - alert: PagergwNotAcknowledged
        expr: max by (job) (pagergw_unacknowledged) > 0
        labels: {severity: critical}
        annotations:
          summary: "Nobody has acknowledged a page, and nobody more is being paged for it. See pagergw status."
      - alert: PagergwHeartbeatStopped
        expr: pagergw_heartbeat_missing == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.heartbeat }} has stopped beating, so its alerts may not be arriving."
      - alert: PagergwInputDown
        expr: pagergw_input_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Input {{ $labels.input }} is unplugged from {{ $labels.instance }}, so its alarms are not arriving."
      - alert: PagergwInputLostMessages
        expr: increase(pagergw_input_lost_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "Messages from input {{ $labels.input }} paged nobody."
      - alert: PagergwInputNoisy
        expr: increase(pagergw_input_noise_bytes_total[10m]) > 16
        labels: {severity: warning}
        annotations:
          summary: "Input {{ $labels.input }} sends noise. Its speed or format may be wrong."
      - alert: PagergwPagesNotSent
        expr: sum by (job, carrier) (increase(pagergw_pages_total{outcome=~"failed|expired"}[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Pages for {{ $labels.carrier }} have failed or expired."
      - alert: PagergwRouteDown
        expr: pagergw_route_up == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.route }} is down on {{ $labels.instance }}."
      - alert: PagergwModemDown
        expr: pagergw_modem_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Modem {{ $labels.modem }} is missing or failing on {{ $labels.instance }}."
      - alert: PagergwRecipientsRefused
        expr: increase(pagergw_refusals_total{reason=~"unknown_recipient|off_duty|too_large"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused a page ({{ $labels.reason }}), so somebody was not told."
      - alert: PagergwMailStuck
        expr: pagergw_outbox_mails > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Notices on {{ $labels.instance }} are not reaching the relay."
      - alert: PagergwReloadFailed
        expr: pagergw_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is running on its old config."
