# Alerts for the web node's /metrics, scraped under the job name "ehss".
groups:
  - name: ehss
    rules:
      # `ehss_leak_alarm` is absent where there is no verdict. Its last value is used, so an alert
      # resolves only once the path is seen to be tight, and never because a monitor has died.
      - alert: HydraulicLeak
        expr: last_over_time(ehss_leak_alarm[14d]) >= 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.axis }} leaks: {{ $labels.path }}"
      - alert: SevereHydraulicLeak
        expr: last_over_time(ehss_leak_alarm[14d]) >= 2
        labels: {severity: critical}
        annotations:
          summary: "Stop {{ $labels.axis }}: a severe leak, {{ $labels.path }}"
      - alert: HydraulicMachineFault
        expr: last_over_time(ehss_machine_fault[14d]) == 1
        # A single bad reading is named for less than this.
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.axis }} has a fault: {{ $labels.kind }}"
      - alert: CylinderNeedsItsSensorsChecked
        expr: ehss_action{action="check_sensor"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Check the sensors and nodes of {{ $labels.axis }}"
      - alert: CylinderNotWatched
        expr: ehss_data_fresh == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.axis }} has no live verdict"
      - alert: LeakMonitorDown
        expr: up{job="ehss"} == 0 or absent(up{job="ehss"})
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: The leak monitor does not answer
