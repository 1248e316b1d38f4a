"""A firm tells the venue of something that may keep trades from settling: Art. 91."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from membership.procedures import WITHDRAWN, trading_segments, withdrawal
from trading.models import Trade
from vorvel.accounts.roles import FIRM_ROLES, STAFF
from vorvel.cases.common import NoteForm, common_steps, no_open_request
from vorvel.cases.declaration import NEW, Procedure, Stage, Step
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs, not_past
from vorvel.cases.models import Case
from vorvel.cases.parties import DESK, FIRM, TRADER
from vorvel.web.display import shown
from vorvel.web.forms import DayField

CAUSES = [
    ("securities", _("Securities are lacking")),
    ("cash", _("Cash is lacking")),
    ("instructions", _("The instructions do not match")),
    ("systems", _("A fault in a system, or at the settlement agent")),
    ("other", _("Something else")),
]


class ObstacleForm(CaseForm):
    cause = OneOf(_("Obstacle"), CAUSES)
    description = Paragraphs(_("What has happened"))
    day = DayField(label=_("Trading day"), required=False)
    trade_ids = Line(
        _("Trade ids"),
        _("If it concerns particular trades. Put spaces between them."),
        max_length=10_000,
        required=False,
    )
    expected_on = DayField(label=_("Expected to be over by"), required=False, validators=[not_past])
    file = DocumentField(_("Document"), required=False)

    def clean(self) -> None:
        ids = self.cleaned_data.get("trade_ids", "").replace(",", " ").split()
        if ids:
            self.need("day")
        if ids and (day := self.cleaned_data.get("day")):
            trades = Trade.objects.live().filter(day__segment=self.case.segment, day__date=day, trade_id__in=ids)
            own = trades.filter(buyer=self.case.firm) | trades.filter(seller=self.case.firm)
            if others := sorted(set(ids) - set(own.values_list("trade_id", flat=True))):
                words = _("The firm has no trade of that day with these ids: %(ids)s.") % {"ids": shown(others)}
                raise forms.ValidationError({"trade_ids": words})


def summary(case: Case) -> list[tuple[Any, Any]]:
    said, fields = case.said("report"), ObstacleForm.base_fields
    lines = [(fields[name].label, said[name]) for name in ("day", "trade_ids", "expected_on")]
    return [(_("Obstacle"), dict(CAUSES)[said["cause"]]), *lines]


OBSTACLE = Procedure(
    "obstacle",
    "FAI",
    _("Obstacle to settlement"),
    STAFF | FIRM_ROLES,
    desk=DESK,
    offered=lambda case: case.article("obstacle") and case.segment in trading_segments(case),
    stages=[
        Stage("reported", _("Reported"), DESK),
        Stage("watched", _("Being followed"), FIRM),
        Stage("over", _("Said to be over"), DESK),
        Stage("closed", _("Closed"), outcome="good"),
        WITHDRAWN,
    ],
    steps=[
        Step(
            "report",
            _("Report an obstacle"),
            _("Obstacle reported"),
            [FIRM, TRADER, DESK],
            [NEW],
            "reported",
            "obstacle",
            ObstacleForm,
        ),
        Step("acknowledge", _("Take note"), _("The venue took note"), [DESK], ["reported"], "watched", "obstacle"),
        Step(
            "resolve",
            _("It is over"),
            _("The obstacle is over"),
            [FIRM, TRADER],
            ["reported", "watched"],
            "over",
            form=NoteForm,
        ),
        Step(
            "close",
            _("Close"),
            _("Closed"),
            [DESK],
            target="closed",
            form=NoteForm,
            guards=[no_open_request],
            minor=True,
        ),
        withdrawal("reported"),
        *common_steps(DESK),
    ],
    describe=lambda case: ("", case.said("report").get("trade_ids") or ""),
    summary=summary,
)
