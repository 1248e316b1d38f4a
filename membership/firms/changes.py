"""A member's change of details, which reaches the register when the venue approves it (AIM Rule 1022)."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from membership.firms.forms import FirmFields, SameLei
from membership.models import Membership
from membership.procedures import (
    REFUSED,
    WITHDRAWN,
    about_a_member,
    is_still_a_member,
    is_the_only_one,
    membership_of,
    refusal,
    sentence,
    withdrawal,
)
from vorvel.base import clock
from vorvel.cases.common import no_open_request
from vorvel.cases.declaration import NEW, Act, Stage, Step
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import Line, OneOf, Paragraphs
from vorvel.cases.models import Case
from vorvel.cases.parties import DESK, FIRM
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import ManualLevel, MemberRole
from vorvel.web.display import shown
from vorvel.web.forms import DayField

OF_FIRM = tuple(FirmFields.base_fields)
OF_MEMBERSHIP = ("settlement_agent", "manual_level")


def details(membership: Membership | None) -> dict[str, str]:
    if membership is None:
        return {}
    of_firm = {name: getattr(membership.firm, name) for name in OF_FIRM}
    return of_firm | {name: getattr(membership, name) for name in OF_MEMBERSHIP}


class ChangeForm(FirmFields):
    settlement_agent = Line(_("Settlement agent"), _("Leave empty if the firm settles directly."), required=False)
    manual_level = OneOf(_("Manual acceptance"), ManualLevel.choices, required=False)
    explanation = Paragraphs(_("What changes, and why"), _("Also for changes to systems, ownership or authorisation."))
    effective_on = DayField(label=_("Not before"), help_text=_("For a change that is still to come."), required=False)
    file = DocumentField(_("Document"), required=False)

    def adapt(self) -> None:
        membership = membership_of(self.case)
        self.initial.update(details(membership))
        if not (membership and MemberRole.REQUESTOR in membership.roles):
            self.drop("manual_level")
        self.agent_declares = self.case.article("agent-declaration")
        if self.agent_declares:
            self.fields["settlement_agent"].help_text = _("For a new agent, attach its declaration with the firm.")
            self.cite("settlement_agent", self.agent_declares)
        if self.is_bound:  # What a script leaves out stays as it is.
            self.data = {name: self.data.get(name, self.initial.get(name)) for name in self.fields}
        for name in OF_FIRM:  # An imported firm may lack these, or have them in another form.
            if self.is_bound and self.data[name] == self.initial.get(name):
                self.fields[name] = Line(self.fields[name].label, required=False)
            elif not self.initial.get(name):
                self.fields[name].required = False

    def clean(self) -> dict[str, Any]:
        same = {name for name, value in self.initial.items() if self.cleaned_data.get(name) == value}
        if "settlement_agent" not in same and self.cleaned_data.get("settlement_agent") and self.agent_declares:
            self.need("file")
        return {name: value for name, value in self.cleaned_data.items() if name not in same}


def asked(case: Case) -> dict[str, str]:
    event = case.last("request")
    return {name: value for name, value in event.answers.items() if name in (*OF_FIRM, *OF_MEMBERSHIP)} if event else {}


class ApprovalForm(SameLei):
    def adapt(self) -> None:
        self.compare(asked(self.case).get("lei"))

    def clean(self) -> None:
        self.need("separate")


def remember(act: Act) -> None:
    act.case.facts = {"before": details(membership_of(act.case))}


def _worded(value: str) -> Any:
    return dict(ManualLevel.choices).get(value, value) or _("None")


def summary(case: Case) -> list[tuple[Any, Any]]:
    return [
        (ChangeForm.base_fields[name].label, f"{_worded(case.facts['before'][name])} → {_worded(new)}")
        for name, new in asked(case).items()
    ]


def is_due(case: Case) -> Any:
    day = case.said("request").get("effective_on")
    return _("The change does not hold before %(day)s.") % {"day": shown(day)} if day and day > clock.today() else None


def apply(act: Act) -> None:
    membership, changes = membership_of(act.case), asked(act.case)
    assert membership
    act.case.firm = membership.firm
    for row, names in ((membership.firm, OF_FIRM), (membership, OF_MEMBERSHIP)):
        if own := {name: changes[name] for name in names if name in changes}:
            for name, value in own.items():
                setattr(row, name, value)
            act.record(row)


def approval(act: Act) -> Text:
    first = sentence(
        act, _("The change that you reported is approved, from %(day)s."), "change", day=shown(clock.today())
    )
    now = [f"{ChangeForm.base_fields[name].label}: {_worded(value)}" for name, value in asked(act.case).items()]
    return Text(_("Approval of your change"), [first, *now])


CHANGE = about_a_member(
    "change",
    _("Change of details"),
    stages=[
        Stage("requested", _("Awaiting approval"), DESK),
        Stage("approved", _("Approved"), outcome="good"),
        REFUSED,
        WITHDRAWN,
    ],
    steps=[
        Step(
            "request",
            _("Report a change"),
            _("Change reported"),
            [FIRM],
            [NEW],
            "requested",
            "change",
            ChangeForm,
            guards=[is_the_only_one],
            effect=remember,
        ),
        Step(
            "approve",
            _("Approve"),
            _("Approved"),
            [DESK],
            ["requested"],
            "approved",
            "change",
            ApprovalForm,
            guards=[no_open_request, is_still_a_member, is_due],
            effect=apply,
            letters=[approval],
        ),
        refusal("requested"),
        withdrawal("requested"),
    ],
    summary=summary,
)
