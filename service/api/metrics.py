"""The service's own state, for Prometheus."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Metric, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from service.monitor import Monitor


class _MonitorCollector(Collector):
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor

    def collect(self) -> Iterator[Metric]:
        monitor = self._monitor
        scanner, recorder = monitor.scanner, monitor.recorder
        for family, name, meaning, value in (
            (CounterMetricFamily, "scans", "Scans completed", scanner.scans),
            (CounterMetricFamily, "missed_scans", "Ticks lost to an overrun or a clock step", scanner.missed_scans),
            (GaugeMetricFamily, "scan_age_seconds", "Time since the last scan", monitor.live.age),
            (CounterMetricFamily, "rows_written", "Rows that the database committed", recorder.rows_written),
            (CounterMetricFamily, "rows_dropped", "Rows lost because too many were waiting", recorder.rows_dropped),
            (GaugeMetricFamily, "rows_waiting", "Rows not yet in the database", len(recorder.waiting)),
            (GaugeMetricFamily, "database_up", "1 unless the last write failed", recorder.failure is None),
        ):
            metric = family(f"steamledger_{name}", meaning, labels=["plant"])
            metric.add_metric([monitor.plant.id], value)
            yield metric
        devices = GaugeMetricFamily("steamledger_device_up", "1 if its last read worked", labels=["plant", "device"])
        for poller in scanner.pollers:
            devices.add_metric([monitor.plant.id, poller.device.name], poller.is_up)
        yield devices


def metrics_registry(monitor: Monitor) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_MonitorCollector(monitor))
    ProcessCollector(registry=registry)
    return registry
