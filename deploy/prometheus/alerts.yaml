groups:
  - name: firmwatt
    rules:
      - alert: FirmwattServiceDown
        expr: count(max by (service) (firmwatt_ready) == 1) < 9 or absent(firmwatt_ready == 1)
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Not all nine services are ready; `firmwatt status` names which."}
      - alert: FirmwattLagging
        expr: max by (service) (min_over_time(firmwatt_lag[10m])) > 100
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.service }} has been behind for ten minutes."}
      - alert: FirmwattClockStopped
        expr: sum(increase(firmwatt_events_total{service="must-offer"}[5m])) == 0
        labels: {severity: critical}
        annotations: {summary: "must-offer has had no tick for five minutes, so missing offers go unnoticed."}
      - alert: FirmwattSlow
        expr: histogram_quantile(0.99, sum by (service, le) (rate(firmwatt_latency_seconds_bucket[10m]))) > 5
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.service }} takes over 5 s to deal with an event."}
      - alert: FirmwattRejects
        expr: sum by (service) (increase(firmwatt_rejects_total[15m])) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.service }} has rejected events; see /v1/rejects."}
      - alert: FirmwattSettingsDisagree
        expr: min(firmwatt_settings_agree) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "The services are running on different settings."}
      - alert: FirmwattDeliveryFailing
        expr: firmwatt_delivery_failing == 1
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Alerts are not reaching {{ $labels.receiver }}."}
      - alert: FirmwattNoticesSetAside
        expr: firmwatt_notices_set_aside > 0
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.receiver }} has refused notices; `firmwatt resend` or `firmwatt dismiss` them."}
