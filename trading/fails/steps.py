"""Buy-in and sell-out: AIM 2020 Sec. 502 to 510, AIM 2011 Art. 16 to 24.

The firm that was let down has one case, and the failing firm another. Each learns of the other's steps as news.
"""

from collections.abc import Callable, Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from trading.fails import annexes, effects, forms, limits, opening, views
from trading.fails import matter as stages
from trading.fails.matter import EXECUTING, FAILING, PASSED_ON, PAYING, UNSETTLED, VALUING, WAITING, Matter, matter_of
from trading.fails.opening import BUY_IN, SELL_OUT
from vorvel.accounts.roles import FIRM_ROLES, STAFF
from vorvel.cases.common import common_steps
from vorvel.cases.declaration import NEW, Limit, Procedure, Stage, Step, never
from vorvel.cases.forms import CaseForm, Line
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, DESK, FIRM, TRADER

OWN = [FIRM, TRADER]
NEWS = {
    "report": _("The fail was reported to the venue"),
    "notice": _("Notice sent"),
    "protection": _("Buyer protection requested"),
    "protected": _("The seller has acted on the buyer's choice"),
    "unprotected": _("The seller cannot act on the buyer's choice"),
    "claim": _("The failing firm says that it has settled"),
    "delivery": _("Late settlement confirmed"),
    "agent": _("The agent's mandate changed"),
    "execution-day": _("The execution day has come"),
    "execution": _("Execution notified"),
    "cancellation": _("The venue asked the depository to cancel the first instruction"),
    "validity": _("End-of-validity date entered"),
    "validity-ends": _("The trade's validity has ended"),
    "cash-settlement": _("Cash settlement worked out"),
    "adjustment": _("Adjusted for a corporate event"),
    "payment": _("Payment instructed"),
    "release": _("The rest is no longer pursued"),
    "strike": _("The last entry was struck out"),
    "confirmation": _("The claimant has received all that it was owed"),
}
OPENING_NEWS = {"report": [NEW], "notice": [NEW, FAILING], "protection": [NEW, *UNSETTLED]}
PAPERS = {"notice": annexes.with_copy(annexes.notice), "execution": annexes.with_copy(annexes.execution)}


class NewsForm(CaseForm):
    text = Line(_("Details"), max_length=20_000, required=False)


def told(name: str) -> Step:
    opens: dict[str, Any] = (
        {"sources": OPENING_NEWS[name], "target": FAILING, "effect": effects.link} if name in OPENING_NEWS else {}
    )
    return Step(f"told-{name}", "", NEWS[name], [CLOCK], form=NewsForm, letters=PAPERS.get(name, ()), **opens)


def does(name: str, label: Any, news: str, by: Sequence[Any], sources: Sequence[str], **more: Any) -> Step:
    more.setdefault("effect", effects.telling(news))
    if NEW in sources:
        more["target"] = FAILING
    return Step(name, label, NEWS[news], by, sources, letters=PAPERS.get(news, ()), **more)


def when(test: Callable[[Matter], object]) -> Callable[[Case], object]:
    return lambda case: test(matter_of(case))


def is_first(case: Case) -> bool:
    """Not one that was passed on."""
    return not (case.pk and matter_of(case).fail.parent_id)


def why_no_notice(case: Case) -> str:
    return opening.why_no_notice(matter_of(case).fail, case.edition) if case.pk else ""


def is_cancelled(case: Case) -> Any:
    return _("This trade was cancelled.") if case.pk and case.once(_is_cancelled) else None


def _is_cancelled(case: Case) -> bool:
    return matter_of(case).is_cancelled


def appointed_by_venue(matter: Matter) -> bool:
    last = matter.fail.mandates.last()
    return bool(last and last.by_venue)


def is_still_owing(case: Case) -> Any:
    return _("Your firm has still to pay.") if matter_of(case).balance < 0 else None


def has_gone_further(case: Case) -> Any:
    free = effects.can_be_struck(matter_of(case).entries[-1])
    return None if free else _("A case that it was passed on to has moved on since, or ended.")


def has_own_entry(matter: Matter) -> bool:
    return bool(matter.entries and not matter.entries[-1].origin_id)


def paying(test: Callable[[Matter], bool], name: str) -> Step:
    facts = {
        "form": forms.PaymentForm,
        "effect": effects.enter,
        "applies": when(test),
        "article": f"{name}-instruction",
    }
    return does("pay", _("Record our payment"), "payment", OWN, (), **facts)


def claimant_steps(name: str, notice: Any, confirm: Any) -> list[Step]:
    noticed, agent = [WAITING, EXECUTING], f"{name}-agent"
    return [
        does(
            "notify",
            notice,
            "notice",
            OWN,
            [NEW, FAILING],
            article=name,
            form=opening.NoticeForm,
            intro=_("The other firm gets the notice at once. After the cut-off, it counts from the next day."),
            guards=[is_cancelled, why_no_notice],
            effect=effects.notify,
        ),
        does(
            "report",
            _("Report a fail"),
            "report",
            OWN,
            [NEW],
            article="adjustment",
            form=opening.ReportForm,
            intro=_("With no notice yet: for an adjustment after a corporate event, or for cash settlement."),
            effect=effects.report,
            minor=True,
        ),
        does(
            "execute",
            _("Notify an execution"),
            "execution",
            OWN,
            [EXECUTING, VALUING],
            article=f"{name}-difference",
            form=forms.ExecutionForm,
            guards=[is_cancelled],
            intro=_("One for each part that the agent executes."),
            applies=when(lambda matter: matter.fail.execution_on),
            effect=effects.enter,
        ),
        does(
            "delivered",
            confirm,
            "delivery",
            [*OWN, DESK],
            UNSETTLED,
            article=f"{name}-delivery",
            form=forms.DeliveryForm,
            intro=_("Once all has settled, the procedure ends. Tell the agent."),
            effect=effects.enter,
            minor=True,
        ),
        does(
            "change-agent",
            _("Change the agent"),
            "agent",
            OWN,
            noticed,
            article=agent,
            form=forms.AgentChangeForm,
            applies=lambda case: is_first(case) and not appointed_by_venue(matter_of(case)),
            effect=effects.appoint(by_venue=False),
            minor=True,
        ),
        does(
            "appoint-agent",
            _("Appoint an agent"),
            "agent",
            [DESK],
            noticed,
            article=agent,
            form=forms.NewAgent,
            applies=when(lambda matter: limits.awaits_agent(matter) or appointed_by_venue(matter)),
            effect=effects.appoint(by_venue=True),
        ),
        does("execution-day", "", "execution-day", [CLOCK], ()),
        does(
            "cancel-instruction",
            _("Record the request to the depository"),
            "cancellation",
            [DESK],
            (),
            article=f"{name}-instruction",
            form=forms.CancellationForm,
            applies=when(lambda matter: matter.awaits_cancellation),
            effect=effects.marking("instruction_cancelled", "cancellation"),
        ),
        does(
            "adjust",
            _("Adjust for a corporate event"),
            "adjustment",
            [DESK],
            UNSETTLED,
            article="adjustment",
            form=forms.AdjustmentForm,
            applies=is_first,
            effect=effects.enter,
            minor=True,
        ),
        paying(lambda matter: matter.balance < 0, name),
        does(
            "confirm",
            _("Close: all is received"),
            "confirmation",
            [*OWN, DESK],
            [PAYING],
            form=forms.ConfirmationForm,
            guards=[is_still_owing],
            effect=effects.marking("confirmed", "confirmation"),
        ),
        does(
            "release",
            _("Pursue it no further"),
            "release",
            [*OWN, DESK],
            UNSETTLED,
            form=forms.TextForm,
            intro=_("What has been executed stays owed. Any pass-on ends too."),
            effect=effects.release,
            minor=True,
        ),
        does(
            "strike",
            _("Strike out the last entry"),
            "strike",
            [DESK],
            [*UNSETTLED, PAYING],
            form=forms.TextForm,
            applies=when(has_own_entry),
            guards=[has_gone_further],
            effect=effects.strike,
            minor=True,
        ),
    ]


BUYERS_STEPS = [
    does(
        "protect",
        _("Ask for buyer protection"),
        "protection",
        OWN,
        [NEW, *UNSETTLED],
        article="buyer-protection",
        form=opening.ProtectionForm,
        intro=_("The seller makes your choice in a corporate event for you. This is also the way for failed rights."),
        applies=lambda case: case.article("buyer-protection"),
        effect=effects.protect,
        minor=True,
    ),
    does(
        "set-validity",
        _("Enter the end-of-validity date"),
        "validity",
        [DESK],
        UNSETTLED,
        article="cash-settlement",
        form=forms.ValidityForm,
        applies=lambda case: is_first(case) and "cash-settlement" not in case.edition.terms,
        effect=effects.set_validity,
        minor=True,
    ),
    does("validity-ends", "", "validity-ends", [CLOCK], ()),
    does(
        "value",
        _("Settle in cash"),
        "cash-settlement",
        [DESK],
        [VALUING],
        article="cash-settlement",
        form=forms.ValuationForm,
        guards=[is_cancelled],
        effect=effects.enter,
    ),
]
SELLERS_STEPS = [
    Step(
        "pass-on",
        _("Pass it on"),
        _("Passed on"),
        OWN,
        [WAITING, EXECUTING, PASSED_ON],
        article="pass-on",
        form=opening.PassOnForm,
        guards=[is_cancelled],
        intro=_("To the firm that failed to deliver to you. Neither it nor your buyer learns who the other is."),
        applies=when(lambda matter: matter.not_passed_on > 0),
        effect=effects.pass_on,
    ),
    Step(
        "answer-protection",
        _("Answer the request"),
        _("Request for buyer protection answered"),
        OWN,
        article="buyer-protection",
        form=forms.ProtectionAnswerForm,
        applies=when(limits.protection_due),
        effect=effects.answer_protection,
    ),
]


def defaulter_steps(name: str) -> list[Step]:
    intro = _("The other firm, or the venue, then confirms it.")
    return [
        does(
            "claim",
            _("We have settled"),
            "claim",
            OWN,
            UNSETTLED,
            form=forms.TextForm,
            intro=intro,
            tells=[DESK],
            minor=True,
        ),
        paying(lambda matter: matter.balance > 0, name),
        Step("expire", "", _("The time to settle has run out"), [CLOCK]),
    ]


def _stages(*, is_claimant: bool) -> list[Stage]:
    firm, desk = (FIRM, DESK) if is_claimant else (None, None)
    return [
        Stage(FAILING, _("Not settled"), on_line=never),
        Stage(WAITING, _("Notice sent")),
        Stage(EXECUTING, _("With the agent"), firm, on_line=is_first),
        Stage(PASSED_ON, _("With the first buyer's agent"), on_line=lambda case: not is_first(case)),
        Stage(VALUING, _("To settle in cash"), desk, on_line=never),
        Stage(PAYING, _("Paying the difference"), firm),
        Stage(stages.CANCELLING, _("With the depository"), desk, on_line=never),
        Stage(stages.SETTLED, _("Settled"), outcome="good"),
        Stage(stages.DELIVERED, _("Settled late"), outcome="good", on_line=never),
        Stage(stages.RELEASED, _("No longer pursued"), outcome="quiet", on_line=never),
    ]


def describe(case: Case) -> tuple[str, str]:
    fail = matter_of(case).fail if "fail" in case.facts else None
    return "", f"{fail.trade_id}\n{fail.listing.instrument}" if fail else ""


def procedure(kind: str, title: Any, steps: list[Step], standing: list[Limit]) -> Procedure:
    return Procedure(
        kind,
        "FAI",
        title,
        STAFF | FIRM_ROLES,
        _stages(is_claimant=not kind.endswith(effects.AGAINST)),
        [*steps, *map(told, NEWS), *common_steps(DESK)],
        desk=DESK,
        offered=lambda case: "fail" in case.facts or opening.has_traded_here(case),
        stage_of=lambda case: matter_of(case).stage,
        standing=standing,
        describe=describe,
        panel=("trading/fail.html", views.panel),
    )


PROCEDURES = [
    procedure(
        BUY_IN,
        _("Failed delivery: buy-in"),
        [*claimant_steps(BUY_IN, _("Give a buy-in notice"), _("Confirm a delivery")), *BUYERS_STEPS],
        [*limits.of_claimant(BUY_IN), *limits.VALIDITY],
    ),
    procedure(
        BUY_IN + effects.AGAINST,
        _("Failed delivery: the seller's part"),
        [*SELLERS_STEPS, *defaulter_steps(BUY_IN)],
        [*limits.of_defaulter(BUY_IN, _("Deliver the securities"), "buy-in-expiry"), limits.PROTECTION],
    ),
    procedure(
        SELL_OUT,
        _("Failed payment: sell-out"),
        claimant_steps(SELL_OUT, _("Give a sell-out notice"), _("Confirm a payment")),
        limits.of_claimant(SELL_OUT),
    ),
    procedure(
        SELL_OUT + effects.AGAINST,
        _("Failed payment: the buyer's part"),
        defaulter_steps(SELL_OUT),
        limits.of_defaulter(SELL_OUT, _("Pay, by the morning's deadline"), "sell-out-execution"),
    ),
]
