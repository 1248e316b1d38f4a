"""The installation's state in Prometheus's format. It is read from the database, so any web server gives the same."""

from collections import Counter

from django.db.models import Count, Max
from prometheus_client import CollectorRegistry, Gauge, generate_latest

from vorvel.audit.models import Entry
from vorvel.base import clock, jobs
from vorvel.cases.models import Deadline
from vorvel.notices.models import Delivery, Mail
from vorvel.operations import checks, health
from vorvel.operations.models import Pulse


def job_counts() -> dict[str, Counter[str]]:
    return {
        model.__name__: Counter(dict(model._default_manager.order_by().values_list("state").annotate(Count("pk"))))
        for model in jobs.kinds()
    }


def exposition() -> bytes:
    registry = CollectorRegistry()

    def gauge(name: str, about: str, *labels: str) -> Gauge:
        return Gauge(name, about, labels, namespace="vorvel", registry=registry)

    late = gauge("late", "1 while a check needs attention.", "check")
    age = gauge("age_seconds", "Since the last sign of life, or the oldest thing waiting.", "check")
    for name, reading in health.examine().items():
        late.labels(name).set(reading.is_late)
        if reading.seconds is not None:
            age.labels(name).set(reading.seconds)
    by_state = gauge("jobs", "Background jobs.", "kind", "state")
    for kind, counts in job_counts().items():
        for state in jobs.State.values:
            by_state.labels(kind, state).set(counts[state])
    mail, counts = gauge("mail", "Mail in the outbox.", "state"), Counter[str]()
    counts.update(dict(Mail.objects.order_by().values_list("state").annotate(Count("pk"))))
    for state in Delivery.values:
        mail.labels(state).set(counts[state])
    overdue = Deadline.objects.running().filter(due_on__lt=clock.today())
    gauge("deadlines_overdue", "Time limits of cases that have run out.").set(overdue.count())
    gauge("steps_entries", "Length of the record of steps.").set(Entry.objects.aggregate(n=Max("number"))["n"] or 0)
    gauge("disk_free_bytes", "In this machine's data folder.").set(checks.free_bytes())
    backup = Pulse.last(Pulse.BACKUP)
    gauge("backup_timestamp_seconds", "The last whole backup, or 0.").set(backup.timestamp() if backup else 0)
    return generate_latest(registry)
