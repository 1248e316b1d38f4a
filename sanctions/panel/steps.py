"""How the Probiviri reach a decision, in whichever procedure puts a case before them."""

import copy
from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from sanctions.panel import bench
from sanctions.panel.forms import candidates
from sanctions.panel.models import Recusal, is_referred
from sanctions.procedures import Needed, but
from vorvel.accounts.models import User
from vorvel.cases.common import NoteForm
from vorvel.cases.declaration import Act, Guard, Limit, Step
from vorvel.cases.forms import CaseForm, Declaration, Line, OneOf, ReasonsForm, Timely
from vorvel.cases.models import Case
from vorvel.cases.parties import PANEL, Party

VOTES = {bench.FOR: _("For the draft"), bench.AGAINST: _("Against the draft")}
SITTING = [bench.sits, bench.has_declared]
DECIDING = [*SITTING, bench.decides]
ON_THE_BENCH: dict[str, Any] = {"by": [PANEL], "applies": is_referred, "in_panel": True}
IN_CHAMBERS: dict[str, Any] = ON_THE_BENCH | {"internal": True, "deliberation": True, "tells": [PANEL]}


def named(users: Any) -> list[tuple[str, str]]:
    return [(user.username, str(user)) for user in users]


class IndependenceForm(CaseForm):
    independent = Declaration(
        _("I am independent in this case"),
        _("I have no tie to either party, and no interest in the outcome, that could sway my judgement."),
    )


class VoteForm(CaseForm):
    vote = OneOf(_("Vote"), list(VOTES.items()))
    reasons = Needed(_("Reasons"), _("Needed for a vote against."))

    def clean(self) -> None:
        if self.cleaned_data.get("vote") == bench.AGAINST:
            self.need("reasons")


class StandInForm(CaseForm):
    replaces = forms.ChoiceField(label=_("In place of"))
    member = forms.ChoiceField(label=_("Stand-in"))
    resolution = Line(_("Number of the Board's resolution"))

    def adapt(self) -> None:
        places = bench.places(self.case)
        used = [name for row in self.case.referral.recusals.all() for name in (row.user_id, row.stand_in_id) if name]
        free = candidates().exclude(pk__in=[*used, *(seat.user_id for seat, _user, _aside in places)])
        self.fields["replaces"].choices = named(user for _seat, user, is_aside in places if is_aside)  # type: ignore[attr-defined]
        self.fields["member"].choices = named(free)  # type: ignore[attr-defined]


class SoleMemberForm(CaseForm):
    member = forms.ChoiceField(label=_("Assigned to"))
    agreed = Declaration(_("The other members agree"))

    def adapt(self) -> None:
        self.fields["member"].choices = named(member.user for member in bench.everyone(self.case))  # type: ignore[attr-defined]


class Drafting(CaseForm):
    """A new draft starts from the last."""

    def adapt(self) -> None:
        super().adapt()
        self.initial.update({name: answer for name, answer in self.case.said("draft").items() if answer is not None})


class Issuing(Timely):
    """Shows the draft that was voted on, and puts it on the shared record unchanged."""

    def adapt(self) -> None:
        for name, answer in self.case.said("draft").items():
            if answer in (None, "", []):
                self.drop(name)
                continue
            self.initial[name], self.fields[name].disabled, self.fields[name].help_text = answer, True, ""
            if isinstance(self.fields[name], forms.ChoiceField):
                self.narrow(name, answer if isinstance(answer, list) else [answer])
        super().adapt()


def recuse(act: Act) -> None:
    assert act.user
    Recusal.objects.create(referral=act.case.referral, user=act.user)


def stand_in(act: Act) -> None:
    member = User.objects.get(username=act.answers["member"])
    act.case.referral.recusals.filter(user__username=act.answers["replaces"]).update(stand_in=member)


def lacks_a_member(case: Case) -> bool:
    return is_referred(case) and any(is_aside for _seat, _user, is_aside in bench.places(case))


def may_be_assigned(case: Case) -> bool:
    return is_referred(case) and bool(case.article("one-member")) and not bench.sole(case, bench.everyone(case))


def bench_steps(
    draft: type[CaseForm], both_were_heard: Guard, limits: Sequence[Limit], appointer: Party, **decision: Any
) -> list[Step]:
    """`decision` has what the procedure adds to the step that issues it."""
    issued = {**copy.deepcopy(draft.base_fields), "limits": tuple(limit.name for limit in limits)}
    ready = [both_were_heard, bench.has_a_draft]
    return [
        Step(
            "declare",
            _("Declare your independence"),
            _("Independence declared"),
            article="panel",
            form=IndependenceForm,
            intro=_("Both parties read it."),
            bars=[bench.sits, bench.is_undeclared],
            **ON_THE_BENCH,
        ),
        Step(
            "draft",
            _("Draft the decision"),
            _("Decision drafted"),
            form=draft,
            intro=_("A new draft replaces the last, and the votes on it."),
            bars=DECIDING,
            **IN_CHAMBERS,
        ),
        Step(
            "vote",
            _("Cast your vote"),
            _("Vote cast"),
            article="panel-decision",
            form=VoteForm,
            bars=DECIDING,
            guards=ready,
            shows=["draft"],
            **IN_CHAMBERS,
        ),
        Step(
            "determine",
            _("Issue the decision"),
            _("The Probiviri decided"),
            form=type("DeterminationForm", (Issuing,), issued),
            intro=_("Both parties get the decision and its reasons. The votes stay with the Collegio."),
            bars=[*DECIDING, bench.presides],
            guards=[*ready, bench.is_complete, bench.has_a_majority],
            **ON_THE_BENCH | decision,
        ),
        Step("confer", _("Note to the Collegio"), _("Note"), form=NoteForm, bars=SITTING, minor=True, **IN_CHAMBERS),
        Step(
            "assign-one",
            _("Assign to one member"),
            _("Assigned to one member"),
            article="one-member",
            form=SoleMemberForm,
            bars=[*SITTING, bench.presides],
            guards=[bench.is_complete],
            tells=[PANEL],
            minor=True,
            **but(ON_THE_BENCH, applies=may_be_assigned),
        ),
        Step(
            "recuse",
            _("Step aside"),
            _("A member stepped aside"),
            article="panel",
            form=ReasonsForm,
            intro=_("Both parties read your reasons. You will no longer see the case."),
            bars=[bench.sits],
            effect=recuse,
            tells=[PANEL, appointer],
            minor=True,
            **ON_THE_BENCH,
        ),
        Step(
            "stand-in",
            _("Record a stand-in"),
            _("Stand-in appointed"),
            [appointer],
            article="panel",
            form=StandInForm,
            intro=_("The stand-in sits on this case alone, and needs an account with the Probiviri's role."),
            applies=lacks_a_member,
            effect=stand_in,
            tells=[PANEL],
        ),
    ]
