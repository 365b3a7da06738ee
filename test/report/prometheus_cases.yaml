# A leak from minute 1. The monitor is dead from minute 3 to 32, and then finds the path tight.
rule_files: [../../examples/prometheus/rules.yaml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - series: ehss_leak_alarm{axis="boom",path="internal"}
        values: 0 1 1 stale _x29 0 0
      - series: up{job="ehss"}
        values: 1 1 1 0+0x29 1 1
    alert_rule_test:
      - {eval_time: 0m, alertname: HydraulicLeak}
      - eval_time: 30m
        alertname: HydraulicLeak
        exp_alerts:
          - exp_labels: {axis: boom, path: internal, severity: warning}
            exp_annotations: {summary: "boom leaks: internal"}
      - {eval_time: 30m, alertname: SevereHydraulicLeak}
      - eval_time: 30m
        alertname: LeakMonitorDown
        exp_alerts:
          - exp_labels: {job: ehss, severity: warning}
            exp_annotations: {summary: The leak monitor does not answer}
      - {eval_time: 34m, alertname: HydraulicLeak}
      - {eval_time: 34m, alertname: LeakMonitorDown}
  # A leak with no path, and a stuck valve, from minute 1. The monitor dies at minute 3.
  - interval: 1m
    input_series:
      - series: ehss_leak_alarm{axis="boom",path="unlocated_leak"}
        values: 0 2 2 stale
      - series: ehss_machine_fault{axis="boom",kind="valve_stuck"}
        values: 0 1 1 stale
    alert_rule_test:
      - {eval_time: 0m, alertname: HydraulicMachineFault}
      - eval_time: 30m
        alertname: SevereHydraulicLeak
        exp_alerts:
          - exp_labels: {axis: boom, path: unlocated_leak, severity: critical}
            exp_annotations: {summary: "Stop boom: a severe leak, unlocated_leak"}
      - eval_time: 30m
        alertname: HydraulicMachineFault
        exp_alerts:
          - exp_labels: {axis: boom, kind: valve_stuck, severity: critical}
            exp_annotations: {summary: "boom has a fault: valve_stuck"}
