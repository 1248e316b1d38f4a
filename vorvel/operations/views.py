from typing import Any

from django.utils.translation import gettext_lazy as _
from django.views import generic

from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.audit.models import Entry
from vorvel.base.jobs import State
from vorvel.operations import health, metrics
from vorvel.operations.models import Pulse
from vorvel.web import pages

WORK = {
    "Import": _("Imports"),
    "CloseRequest": _("Closes of days"),
    "ClosePart": _("Parts of large closes"),
    "ReplayPart": _("Parts of replays"),
    "Scan": _("Market-abuse scans"),
    "Trial": _("Trials of thresholds"),
    "Export": _("Exports"),
}
STATES = (State.QUEUED, State.RUNNING, State.DONE, State.REFUSED, State.FAILED)


class Status(pages.Page, generic.TemplateView):
    needs = Can.READ_STATUS
    template_name = "operations/status.html"
    title = _("System status")
    intro = _("Whether what should happen by itself is happening.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        counts = metrics.job_counts()
        return super().get_context_data(
            readings=health.examine().values(),
            states=STATES,
            work=[(label, [counts[kind][state] for state in STATES]) for kind, label in WORK.items()],
            backup=Pulse.last(Pulse.BACKUP),
            head=Entry.objects.last(),
            **context,
        )


def desk_panel(user: User) -> dict[str, Any]:
    """The days and the mail have panels of their own."""
    readings = health.examine(but=("close", "mail")).values()
    late = [reading for reading in readings if reading.is_late and not reading.url]
    return {"readings": late} if late else {}
