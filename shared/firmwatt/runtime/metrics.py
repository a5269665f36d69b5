"""Prometheus metrics that every service keeps."""

from prometheus_client import Counter, Gauge, Histogram

EVENTS = Counter("firmwatt_events", "Events read.", ["service"])
PUBLISHED = Counter("firmwatt_published", "Events published.", ["service"])
REJECTS = Counter("firmwatt_rejects", "Events sent to the rejects topic.", ["service"])
RECOVERIES = Counter("firmwatt_recoveries", "Times that a worker took up its partition.", ["service"])
LATENCY = Histogram(
    "firmwatt_latency_seconds",
    "From the oldest event of a batch entering the log to the batch's results being saved.",
    ["service"],
    buckets=(0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300),
)
LAG = Gauge("firmwatt_lag", "Offsets that wait for a service.", ["service"])
READY = Gauge("firmwatt_ready", "1 if this process's workers have caught up and are running.", ["service"])
SETTINGS_AGREE = Gauge("firmwatt_settings_agree", "1 if every running process has the same settings.")
REDIS_FULL = Gauge("firmwatt_redis_full", "1 while Redis refuses this process writes for want of memory.")
