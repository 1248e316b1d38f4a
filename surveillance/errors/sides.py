"""Each counterparty's own case: it is asked, answers, and hears how it ended."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from membership.models import Firm
from surveillance.errors import letters, views
from surveillance.errors.dossier import Dossier, terms_of
from surveillance.errors.filing import CHANNELS, PRICED
from surveillance.models import Claim, Side
from surveillance.procedures import on_the_desk
from trading.models import Trade
from vorvel.base import exact
from vorvel.cases import door
from vorvel.cases.declaration import NEW, Act, Stage, Step, never
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import YES_OR_NO, CaseForm, Line, OneOf, Paragraphs, SomeOf
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, FIRM, SURVEILLANCE, TRADER
from vorvel.rulebook.vocabulary import Remedy
from vorvel.web.forms import Amount, DayField


class SideForm(CaseForm):
    day = DayField(label=_("Trading day"))
    trade_ids = Line(_("Trade ids"), max_length=600_000)
    wanted = SomeOf(_("Remedies asked for"), Remedy.choices, required=False)
    price = Amount(_("Price"), exact.PRICE_PLACES)


class NameForm(CaseForm):
    requester = Line(_("The firm that asks"), max_length=400)


class AnswerForm(CaseForm):
    remarks = Paragraphs(_("Remarks"), _("Only the venue reads them."), required=False)


class RecordedAnswerForm(CaseForm):
    agrees = OneOf(_("The counterparty agrees"), YES_OR_NO)
    channel = OneOf(_("Came by"), CHANNELS)
    person = Line(_("Who answered"))
    file = DocumentField(_("The message"), required=False)


def _open(claim: Claim, firm: int | None, trades: list[Trade], step: str) -> Case:
    case = door.new_case(SIDE, claim.case.segment, Firm.objects.filter(pk=firm or 0).first(), None)
    ids = [trade.trade_id for trade in trades]
    asked: dict[str, Any] = {"wanted": claim.wanted} if step == "ask-side" else {}
    if PRICED & set(asked.get("wanted", ())):
        asked["price"] = claim.proposed_price
    case = door.follow(case, step, day=claim.day, trade_ids=" ".join(ids), **asked)
    Side.objects.create(case=case, claim=claim, trade_ids=ids, terms=terms_of(trades))
    return name_requester(case) if claim.names_requester and claim.case.firm else case


def name_requester(case: Case) -> Case:
    return door.follow(case, "name", requester=str(case.side.claim.case.firm))


def _match(claim: Claim, step: str) -> None:
    """Give each counterparty a case for its trades as they now are. An answer about other trades no longer counts."""
    dossier = Dossier(claim)
    wanted = dict(dossier.counterparties)
    for firm, side in dossier.sides.items():
        if side.terms == terms_of(wanted.get(firm, ())):
            del wanted[firm]
        else:
            Side.objects.filter(pk=side.pk).update(released=True)
            door.follow(side.case, "release")
    for firm, trades in wanted.items():
        _open(claim, firm, trades, step)


def ask(claim: Claim) -> None:
    _match(claim, "ask-side")


def tell(claim: Claim) -> None:
    if claim.remedies:
        _match(claim, "involve")
    for side in Dossier(claim).sides.values():
        door.follow(side.case, "conclude" if claim.remedies else "leave")


def note_answer(act: Act) -> None:
    side = act.case.side
    side.agrees = act.event.step_name == "agree" or act.answers.get("agrees") == "yes"
    side.save()
    door.follow(side.claim.case, "answered")


def stage_of(case: Case) -> str:
    if not hasattr(case, "side"):
        return case.stage_name
    return {None: case.stage_name, True: "agreed", False: "refused"}[case.side.agrees]


def describe(case: Case) -> tuple[str, str]:
    return str(_("A counterparty that the file does not name")), case.said("ask-side", "involve").get("trade_ids", "")


def summary(case: Case) -> list[tuple[Any, Any]]:
    asked = case.said("ask-side")
    return [
        (_("Remedies asked for"), [Remedy(name).label for name in asked.get("wanted", ())]),
        (_("Price"), asked.get("price")),
    ]


def following(name: str, done: Any, **more: Any) -> Step:
    return Step(name, "", done, [CLOCK], article="error", **more)


ANSWERING: dict[str, Any] = {"article": "error", "effect": note_answer}

SIDE = on_the_desk(
    "counterparty",
    "ERR",
    _("Trade error: a counterparty's part"),
    stages=[
        Stage("asked", _("Agreement asked"), FIRM),
        Stage("involved", _("Being told"), on_line=never),
        Stage("agreed", _("Agreed")),
        Stage("refused", _("Not agreed"), on_line=never),
        Stage("remedied", _("Decided"), outcome="good"),
        Stage("left", _("The trades stand"), outcome="quiet", on_line=never),
        Stage("released", _("Overtaken"), outcome="quiet", on_line=never),
    ],
    steps=[
        following("ask-side", _("Asked to agree to a remedy"), sources=[NEW], target="asked", form=SideForm),
        following("involve", _("The venue has acted on trades"), sources=[NEW], target="involved", form=SideForm),
        Step(
            "agree",
            _("Agree"),
            _("Agreed"),
            [FIRM, TRADER],
            ["asked", "refused"],
            form=AnswerForm,
            intro=_("The venue decides. Until it does, the trades stand and you can change your answer."),
            **ANSWERING,
        ),
        Step(
            "disagree",
            _("Do not agree"),
            _("Not agreed"),
            [FIRM, TRADER],
            ["asked", "agreed"],
            form=AnswerForm,
            minor=True,
            **ANSWERING,
        ),
        Step(
            "record-answer",
            _("Record its answer"),
            _("Answer recorded by the venue"),
            [SURVEILLANCE],
            form=RecordedAnswerForm,
            **ANSWERING,
        ),
        following("name", _("The venue revealed who asks"), form=NameForm),
        following("conclude", _("The venue has decided"), target="remedied", letters=[letters.to_counterparty]),
        following("leave", _("The request has ended, and the trades stand"), target="left"),
        following(
            "release", _("The trades in the request have changed, so this question no longer stands"), target="released"
        ),
    ],
    stage_of=stage_of,
    describe=describe,
    summary=summary,
    panel=("surveillance/side.html", views.side_panel),
)
