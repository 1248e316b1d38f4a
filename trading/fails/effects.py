"""What a step does to the fail, to the other firm's case, and to the buy-ins that were passed on from it."""

from collections.abc import Callable
from typing import Any

from trading.fails import opening
from trading.fails.matter import Matter, matter_of
from trading.fails.rules import ADJUSTMENTS, Kind
from trading.models import Fail, FailEntry, Mandate
from vorvel.base import clock, storage
from vorvel.cases import documents, door, registry, terms
from vorvel.cases.declaration import Act
from vorvel.cases.models import Case

AGAINST = "-against"  # Ends the kind of the failing firm's case.
DATES = ("notice_on", "expires_on", "execution_on", "valid_until")
COPIED = ("kind", "day", "price", "surcharge_pct", "new_units", "old_units", "new_isin", "settles_on")
NEWS: dict[str, str] = dict.fromkeys(ADJUSTMENTS, "adjustment") | {
    kind: kind.replace("_", "-") for kind in Kind if kind not in ADJUSTMENTS
}


def tell(fail: Fail, news: str, source: Case, text: str = "") -> None:
    """Move whichever of the fail's cases is not the source. One that does not exist yet is opened."""
    kind = opening.BUY_IN if fail.seller_fails else opening.SELL_OUT
    for case, own_kind, firm in ((fail.case, kind, fail.claimant), (fail.other, kind + AGAINST, fail.defaulter)):
        if case is None:
            case = door.new_case(registry.procedures()[own_kind], fail.listing.segment, firm, None)
            case.edition_key, case.facts = source.edition_key, {"fail": fail.pk}
        if case.pk != source.pk and not case.closed_at:
            door.follow(case, f"told-{news}", text=text)


def link(act: Act) -> None:
    field = "other" if act.case.kind.endswith(AGAINST) else "case"
    Fail.objects.filter(pk=act.case.facts["fail"]).update(**{field: act.case})


def telling(news: str) -> Callable[[Act], None]:
    return lambda act: tell(matter_of(act.case).fail, news, act.case, act.answers.get("text", ""))


def _named(act: Act) -> Fail:
    """The form's trade, stored if this step opens the case."""
    form: Any = act.form
    if not form.fail.pk:
        form.fail.case = act.case
        form.fail.save()
        act.case.facts = {"fail": form.fail.pk}
    return form.fail


def report(act: Act) -> None:
    tell(_named(act), "report", act.case, act.answers["text"])


def notify(act: Act) -> None:
    form: Any = act.form
    fail, edition = _named(act), act.case.edition
    fail.notice_on, fail.particulars = opening.notice_day(edition), form.particulars
    names = ("buy-in-expiry", "buy-in-execution") if fail.seller_fails else ("sell-out-execution",) * 2
    fail.expires_on, fail.execution_on = (terms.count(name, fail.notice_on, edition).last_day for name in names)
    fail.save()
    Mandate.objects.create(fail=fail, agent=form.chosen_agent, starts_on=clock.today())
    tell(fail, "notice", act.case)


def protect(act: Act) -> None:
    fail = _named(act)
    tell(fail, "protection", act.case, f"{dict(opening.EVENTS)[act.answers['event']]}. {act.answers['text']}")
    other, form = Fail.objects.get(pk=fail.pk).other, act.event.documents.get()
    assert other
    content = storage.read(form.file, form.sha256)
    documents.add(other, f"buyer:{form.name}", form.name, content, user=None, event=other.last("told-protection"))


def answer_protection(act: Act) -> None:
    news = "protected" if act.answers["outcome"] == "done" else "unprotected"
    tell(matter_of(act.case).fail, news, act.case, act.answers["text"])


def pass_on(act: Act) -> None:
    form: Any = act.form
    fail, parent = form.fail, matter_of(act.case)
    fail.parent, fail.particulars = parent.fail, form.particulars
    for name in DATES:
        setattr(fail, name, getattr(parent.fail, name))
    fail.save()
    for entry in opening.inherited(parent, fail.day):
        _copy(entry, fail).save()
    tell(fail, "notice", act.case)


def chain(fail: Fail) -> list[Fail]:
    """The fail, and all that were passed on from it."""
    return [fail, *(below for child in fail.passed_on.order_by("pk") for below in chain(child))]


def appoint(*, by_venue: bool) -> Callable[[Act], None]:
    def effect(act: Act) -> None:
        form: Any = act.form
        fail = matter_of(act.case).fail
        mandate = Mandate.objects.create(
            fail=fail, agent=form.chosen_agent, starts_on=form.starts_on, by_venue=by_venue
        )
        for one in chain(fail):
            tell(one, "agent", act.case, str(mandate.agent or ""))

    return effect


def set_validity(act: Act) -> None:
    for fail in chain(matter_of(act.case).fail):
        fail.valid_until = act.answers["valid_until"]
        fail.save()
        tell(fail, "validity", act.case)


def marking(flag: str, news: str) -> Callable[[Act], None]:
    def effect(act: Act) -> None:
        Fail.objects.filter(pk=act.case.facts["fail"]).update(**{flag: True})
        telling(news)(act)

    return effect


def enter(act: Act) -> None:
    form: Any = act.form
    _enter(matter_of(act.case).fail, form.entry, act.case, act.answers.get("text", ""))


def release(act: Act) -> None:
    matter = matter_of(act.case)
    entry = FailEntry(kind=Kind.RELEASE, day=clock.today(), quantity=matter.outstanding)
    _enter(matter.fail, entry, act.case, act.answers["text"])


def _copy(entry: FailEntry, fail: Fail, **own: Any) -> FailEntry:
    return FailEntry(fail=fail, origin=entry, **{name: getattr(entry, name) for name in COPIED} | own)


def _enter(fail: Fail, entry: FailEntry, source: Case, text: str = "") -> None:
    """Down the chain, a quantity goes to the pass-ons in the order in which they were made. The text does not go."""
    if entry.kind == Kind.EXPIRY:
        entry.quantity = Matter(fail).outstanding
    entry.fail = fail
    entry.save()
    tell(fail, NEWS[entry.kind], source, text)
    matter, left = Matter(fail), entry.quantity
    for child in (child for child in matter.children if child.outstanding):
        if entry.kind in ADJUSTMENTS and child.fail.day < entry.day:
            _enter(child.fail, _copy(entry, child.fail), source)
        elif entry.kind in (Kind.EXECUTION, Kind.CASH_SETTLEMENT) and left:
            left -= (part := min(left, child.outstanding))
            _enter(child.fail, _copy(entry, child.fail, quantity=part), source)
        if not matter.outstanding and (rest := Matter(child.fail).outstanding):
            _enter(child.fail, FailEntry(origin=entry, kind=Kind.RELEASE, day=entry.day, quantity=rest), source)


def with_copies(entry: FailEntry) -> list[FailEntry]:
    return [entry, *(below for copy in entry.copies.filter(struck=False) for below in with_copies(copy))]


def can_be_struck(entry: FailEntry) -> bool:
    """Its copies must still be the last entries of cases that are open."""
    found = [(one, Matter(one.fail)) for one in with_copies(entry)]
    doomed = [one for one, _matter in found]
    return all(
        not (matter.fail.confirmed or (matter.fail.case and matter.fail.case.closed_at))
        and all(later in doomed for later in matter.entries if later.pk > one.pk)
        for one, matter in found
    )


def strike(act: Act) -> None:
    entries = with_copies(matter_of(act.case).entries[-1])
    FailEntry.objects.filter(pk__in=[entry.pk for entry in entries]).update(struck=True)
    for fail in dict.fromkeys(entry.fail for entry in entries):
        tell(fail, "strike", act.case, act.answers["text"] if fail.case_id == act.case.pk else "")
