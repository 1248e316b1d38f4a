import shutil
from datetime import datetime
from functools import lru_cache

from django.conf import settings
from django.core.cache import cache
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Count, Max, Min, Q
from django.urls import reverse
from django.utils.translation import gettext as _

from vorvel.base import faults, jobs
from vorvel.notices.models import Delivery, Mail
from vorvel.operations.health import Reading, is_overdue
from vorvel.operations.models import Pulse
from vorvel.web.display import shown

LEAST_FREE_MB = 2048  # About what a large day's import needs.


def scheduler() -> Reading:
    last = Pulse.last(Pulse.SCHEDULER)
    detail = _("Last seen: %(time)s.") % {"time": shown(last)} if last else _("It has never run.")
    return Reading(_("Scheduler"), is_overdue(last or _installed_at()), detail, last)


def queue() -> Reading:
    """The scheduler's own tasks wait in the same queue, so their age tells how it moves."""
    last = Pulse.last(Pulse.WORKER)
    queued = (model._default_manager.filter(state=jobs.State.QUEUED).order_by() for model in jobs.kinds())
    one, *others = (rows.values_list("message", flat=True) for rows in queued)
    if cause := min(filter(None, one.union(*others)), default=""):
        return Reading(_("Work queue"), True, cause, last)
    words = _("A worker last took the scheduler's work: %(time)s.") % {"time": shown(last)}
    detail = words if last else _("No worker has taken the scheduler's work yet.")
    return Reading(_("Work queue"), is_overdue(last or _installed_at()), detail, last)


def file_storage() -> Reading:
    """With no worker to ask, it is the queue that is late."""
    last, asked = Pulse.last(Pulse.STORAGE), Pulse.last(Pulse.WORKER)
    is_late = bool(asked) and not is_overdue(asked) and is_overdue(last or _installed_at())
    detail = _("Last seen: %(time)s.") % {"time": shown(last)} if last else _("No worker has reached it yet.")
    return Reading(_("File storage"), is_late, detail, last)


def mail() -> Reading:
    waiting = Q(state=Delivery.WAITING)
    found = Mail.objects.filter(state__in=[Delivery.WAITING, Delivery.FAILED, Delivery.UNCERTAIN]).aggregate(
        waiting=Count("pk", filter=waiting), stuck=Count("pk", filter=~waiting), since=Min("created_at", filter=waiting)
    )
    detail = _("Waiting: %(waiting)s. Failed or uncertain: %(stuck)s.") % found
    if not settings.VORVEL_SENDS_MAIL:
        detail = _("No mail server is set, so mail is kept.")
    is_late = bool(found["stuck"]) or is_overdue(found["since"])
    return Reading(_("Mail"), is_late, detail, found["since"], reverse("outbox"))


def disk() -> Reading:
    free = free_bytes() >> 20
    detail = _("%(size)s MB free in this machine's data folder.") % {"size": shown(free)}
    return Reading(_("Disk"), free < LEAST_FREE_MB, detail)


def free_bytes() -> int:
    return shutil.disk_usage(settings.DATA_DIR).free


def shared_cache() -> Reading:
    try:
        cache.get("health")
    except Exception as error:
        return Reading(_("Cache"), True, faults.passing(error) or str(error))
    return Reading(_("Cache"), False, _("It answers."))


def _installed_at() -> datetime | None:
    return MigrationRecorder.Migration.objects.aggregate(last=Max("applied"))["last"] if _has_migrations() else None


@lru_cache(1)
def _has_migrations() -> bool:
    """Asking lists every table, and a server that has started gets the same answer each time."""
    return MigrationRecorder(connection).has_table()
