rule_files: [../../../packaging/alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'pagergw_route_up{job="pagergw",carrier="pigeon",route="a"}', values: '0x20'}
      - {series: 'pagergw_route_up{job="pagergw",carrier="pigeon",route="b"}', values: '1x9 0x10'}
      - {series: 'pagergw_pages_total{job="pagergw",carrier="pigeon",door="smtp",outcome="expired"}', values: '0x9 1x10'}
    alert_rule_test:
      - {eval_time: 5m, alertname: PagergwCarrierDown, exp_alerts: []}
      - {eval_time: 5m, alertname: PagergwPagesNotSent, exp_alerts: []}
      - eval_time: 12m
        alertname: PagergwCarrierDown
        exp_alerts:
          - exp_labels: {job: pagergw, carrier: pigeon, severity: critical}
            exp_annotations: {summary: Carrier pigeon has no working route.}
      - eval_time: 12m
        alertname: PagergwPagesNotSent
        exp_alerts:
          - exp_labels: {job: pagergw, carrier: pigeon, severity: warning}
            exp_annotations: {summary: Pages for pigeon have failed or expired.}
