from datetime import datetime, timedelta

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from surveillance.close import schedule
from trading.days.models import Standing
from trading.models import TradingDay
from vorvel.base import clock
from vorvel.operations.health import Reading, is_overdue

RECENT = timedelta(days=7)
PATIENCE = 3  # A large close takes minutes, so it gets this many times the usual wait.


def closes() -> Reading:
    open_or_recent = Q(current=None) | Q(pk__in=TradingDay.objects.pending()) | Q(date__gte=clock.today() - RECENT)
    days = TradingDay.objects.filter(open_or_recent).select_related("current")
    late = [(since, day) for day in days if (since := _late_since(day))]
    if not late:
        return Reading(_("The close"), False, _("No day is late."), url=reverse("days"))
    since, day = min(late, key=lambda pair: pair[0])
    words = _("Days late: %(count)s. The earliest is %(day)s: %(standing)s.")
    detail = words % {"count": len(late), "day": day, "standing": day.standing.label.lower()}
    return Reading(_("The close"), True, detail, since, day.get_absolute_url())


def _late_since(day: TradingDay) -> datetime | None:
    """Whoever closes a day without a file, once it has ended, has accepted that."""
    if day.missing and clock.now() > day.files_due_at and not (day.current and day.current.closed_at >= day.ends_at):
        return day.files_due_at
    if day.standing in (Standing.CLOSED, Standing.PARTIAL):
        return None
    since = max(filter(None, (day.trades_at, day.orders_at, day.outdated_at)), default=None)
    return since if is_overdue(since, PATIENCE) and schedule.is_due(day) else None
