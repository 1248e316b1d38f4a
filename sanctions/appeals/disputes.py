"""Any other dispute, and the review of a measure under Rule 1021: Art. 85 and 86; AIM Rules C030, C080 and C081."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from membership.procedures import reasons
from membership.standing import measures
from sanctions.appeals import arbitration, pleading
from sanctions.inquiry import evidence
from sanctions.measures import ending, ledger, views
from sanctions.measures.models import Item
from sanctions.panel import bench
from sanctions.panel.models import is_referred, put_before
from sanctions.procedures import VENUE, Received, in_discipline, is_open, refusal, rule, was_a_member
from vorvel.accounts.models import User
from vorvel.accounts.roles import Role
from vorvel.cases import terms
from vorvel.cases.declaration import NEW, Act, Stage, Step, never
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.cases.parties import FIRM, MANAGER
from vorvel.notices.paper import Text
from vorvel.web.display import shown
from vorvel.web.pages import Action

KIND, OPENINGS = "dispute", ("bring", "record", pleading.BY_THE_VENUE)
RESPONSE = Stage("response", _("The venue's response"), MANAGER, on_line=never)
DECIDED = Stage("decided", _("Decided"))


def has_own_way(case: Case) -> bool:
    """Whether the case itself leads to the Probiviri."""
    return case.procedure.put_before is not None


def is_offered(case: Case) -> bool:
    """Whoever has no membership here, such as a refused applicant, disputes what was done in one of its cases."""
    known = Case.objects.filter(segment=case.segment, disclosed=True).exclude(received_at=None)
    if case.firm_id:
        return was_a_member(case) or known.filter(firm=case.firm_id).exists()
    return bool(case.opened_by and FIRM.includes(case.opened_by) and known.visible_to(case.opened_by).exists())


class ClaimForm(pleading.GroundsForm):
    about = Line(_("Reference of the case that is disputed"), _("If there is one."), max_length=20, required=False)

    field_order = ["about"]

    def adapt(self) -> None:
        self.fields["about"].required = not self.case.firm_id

    def clean_about(self) -> str:
        assert self.user
        if not (reference := self.cleaned_data["about"].upper()):
            return ""
        cases = Case.objects.visible_to(self.user).filter(disclosed=True).exclude(received_at=None)
        about = (cases.filter(firm=self.case.firm) if self.case.firm_id else cases).filter(reference=reference).first()
        if not about or about.segment != self.case.segment:
            raise forms.ValidationError(_("The firm has no such case on this segment."))
        if has_own_way(about):
            raise forms.ValidationError(_("That case has its own way to the Probiviri."))
        if other := Case.objects.open().filter(kind=KIND, **{f"facts__{evidence.SOURCE}": reference}).first():
            raise forms.ValidationError(_("%(case)s is already under way.") % {"case": other})
        self.disputed = about
        return reference

    def clean(self) -> None:
        if not self.cleaned_data.get("about") or (about := self.disputed).kind != measures.MEASURE.kind:
            return
        if (imposed := about.last("impose", "limit")) and measures.ground_of(about).contestable:
            count = terms.count("review", imposed.day, about.edition)
            if count.last_day < self.done_on:
                words = _("The time limit ran out on %(day)s.") % {"day": shown(count.last_day)}
                self.add_error("about", cited(words, count.term.article))


class RecordedClaimForm(Received, ClaimForm):
    pass


class ResponseForm(CaseForm):
    response = OneOf(_("The venue"), [("follows", _("Follows the decision")), ("departs", _("Does not follow it"))])
    reasons = Paragraphs(_("What it has done, and why"), _("A change to the disputed case is made in that case."))

    def adapt(self) -> None:
        if self.case.last("award") or rule(self.case, "panel_binds"):
            self.narrow("response", ["follows"])
            words = refusal(self.case, _("The decision binds the parties."), "dispute")
            self.fields["response"].help_text = self.fields["response"].error_messages["invalid_choice"] = words


def disputed(case: Case) -> Case | None:
    return Case.objects.filter(reference=case.said(*OPENINGS).get("about") or "").first()


def bring(act: Act) -> None:
    bench.refer(act)
    if about := disputed(act.case):
        evidence.put_on_record(act, about)
        act.case.name = about.name
        act.case.filled = {"address": about.filled.get("address", "")}  # For letters to an applicant.


def award(act: Act) -> None:
    if act.answers["finding"] == arbitration.FOR_FIRM:
        ledger.charge(act.case, Item.FEES, None, None)


def awaits_response(case: Case) -> bool:
    last = case.last("determine", "award", "comply")
    return bool(last and last.step_name != "comply" and last.answers["finding"] != arbitration.FOR_VENUE)


def may_still_appeal(case: Case) -> bool:
    if case.last("accept", *arbitration.ENDS):
        return False
    # Bonds Order Driven limits only the appeal against a sanction.
    return is_open(case, arbitration.AFTER_REVIEW) or arbitration.AFTER_REVIEW.term not in case.edition.terms


def stage_of(case: Case) -> str:
    if is_referred(case):
        return pleading.BEFORE_THE_PANEL.name
    if arbitration.is_under_way(case):
        return arbitration.STAGE.name
    if awaits_response(case):
        return RESPONSE.name
    is_owed = ledger.balance(case) or pleading.fees_due_on(case)
    return DECIDED.name if is_owed or may_still_appeal(case) else ending.SETTLED.name


def summary(case: Case) -> list[tuple[Any, Any]]:
    finding = case.said("determine").get("finding")
    about = case.said(*OPENINGS)["about"]
    return [(_("Disputed case"), about), (_("The Probiviri find"), arbitration.FINDINGS.get(finding or ""))]


def receipt(act: Act) -> Text:
    deadline = act.case.running(pleading.DECISION)
    assert deadline
    words = _("The dispute is before the Probiviri, who decide by %(day)s.")
    first = refusal(act.case, words, "panel-decision", day=deadline.due_on)
    return Text(_("Dispute before the Probiviri"), [first, act.answers["grounds"]])


def response(act: Act) -> Text:
    return Text(_("The venue's response"), [act.event.lines[0].value + ".", reasons(act)])


def action(case: Case, user: User) -> Action | None:
    """On the page of a case in which the venue has decided against the firm."""
    is_adverse = case.stage.outcome == "bad" or case.kind == measures.MEASURE.kind or case.last("reprimand")
    if not (FIRM.includes(user) and is_adverse) or has_own_way(case):
        return None
    return Action(_("Take to the Probiviri"), "case-open", "scale", [KIND, "bring", case.segment], f"?about={case}")


BRINGING: dict[str, Any] = pleading.bringing(bring) | {"sources": [NEW], "article": "dispute", "letters": [receipt]}
DISPUTE = in_discipline(
    KIND,
    _("Dispute"),
    readers={Role.PROBIVIRI, Role.APPLICANT, Role.ISSUER},
    offered=is_offered,
    stages=[pleading.BEFORE_THE_PANEL, RESPONSE, DECIDED, arbitration.STAGE, ending.SETTLED, ending.CLOSED],
    steps=[
        Step("bring", _("Take to the Probiviri"), _("The firm brought a dispute"), [FIRM], form=ClaimForm, **BRINGING),
        Step(
            "record",
            _("Record a firm's dispute"),
            _("The firm brought a dispute"),
            VENUE,
            form=RecordedClaimForm,
            intro=_("For a request that the firm sent by other means."),
            **BRINGING,
        ),
        Step(
            pleading.BY_THE_VENUE,
            _("Bring a dispute against the firm"),
            _("The venue brought a dispute"),
            [MANAGER],
            form=ClaimForm,
            **BRINGING,
        ),
        *pleading.STEPS,
        Step(
            "comply",
            _("Record the venue's response"),
            _("The venue responded"),
            [MANAGER],
            [RESPONSE.name],
            form=ResponseForm,
            letters=[response],
        ),
        Step(
            "accept",
            _("Accept the decision"),
            _("The firm accepted the decision"),
            [FIRM],
            [DECIDED.name],
            intro=_("The venue can then close the case."),
            applies=may_still_appeal,
            stops=[arbitration.AFTER_REVIEW],
        ),
        *arbitration.STEPS,
        Step(
            "venue-appeal",
            _("Start arbitration"),
            _("The venue started arbitration"),
            [MANAGER],
            form=arbitration.AppealForm,
            guards=[arbitration.comes_after_the_panel, arbitration.is_in_time],
            starts=[arbitration.FIRMS_ARBITRATOR],
            stops=[arbitration.AFTER_REVIEW],
            **arbitration.STARTING,
        ),
        Step(
            "firm-names-arbitrator",
            _("Name your arbitrator"),
            _("Second arbitrator named"),
            [FIRM],
            article="arbitration",
            form=arbitration.OwnArbitratorForm,
            applies=lambda case: arbitration.is_to_name(case) and case.last("venue-appeal"),
            starts=[arbitration.THIRD],
            tells=VENUE,
        ),
        Step(
            "award",
            _("Record the award"),
            _("The arbitrators made their award"),
            form=arbitration.AwardForm,
            effect=award,
            letters=[arbitration.outcome],
            **arbitration.ORDERING,
        ),
        *ledger.STEPS,
        ending.CLOSE,
    ],
    stage_of=stage_of,
    standing=[*ledger.DUTIES, pleading.FEES],
    summary=summary,
    panel=views.PANEL_OF_CASE,
    put_before=put_before,
)
