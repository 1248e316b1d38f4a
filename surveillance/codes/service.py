"""The daily list of short codes that were used in orders and never declared (Art. 14; AIM Sec. 145.7)."""

from collections import Counter

from django.db import transaction
from django.db.models import F, Max, Q

from membership.codes.models import RESERVED
from membership.models import Code, Firm
from surveillance.codes.models import CodeCheck, Column, UndeclaredCode
from trading.models import OrderPart, TradingDay
from trading.orders import store
from vorvel.base import bulk, locks

DAYS_A_ROUND = 20


def check_due_days() -> None:
    _forget_outdated_checks()
    unchecked = Q(code_check=None) | Q(code_check__revision__lt=F("revision"))
    for day in TradingDay.objects.filter(unchecked).exclude(orders_at=None)[:DAYS_A_ROUND]:
        check_day(day)


def _last_edit() -> int:
    return Code.history.filter(history_type="~").aggregate(last=Max("history_id"))["last"] or 0


def _forget_outdated_checks() -> None:
    """Ending or withdrawing a code can leave it undeclared on days that were already checked."""
    last = _last_edit()
    if first := CodeCheck.objects.filter(narrowed__lt=last).order_by("narrowed").first():
        edits = Code.history.filter(history_type="~", history_id__gt=first.narrowed, history_id__lte=last)
        days = [edit.valid_from if edit.withdrawn else edit.valid_to for edit in edits]
        if since := min(filter(None, days), default=None):
            CodeCheck.objects.filter(narrowed__lt=last, day__date__gte=since).delete()
        CodeCheck.objects.filter(narrowed__lt=last).update(narrowed=last)


def check_day(day: TradingDay) -> None:
    narrowed, used = _last_edit(), _used(day)
    declared = set(Code.objects.on(day.date).values_list("firm__code", "short_code"))
    firms = dict(Firm.objects.values_list("code", "pk"))
    rows = [
        (day.pk, firms[member], code, column, events)
        for (member, code, column), events in used.items()
        if (member, code) not in declared and code.upper() not in RESERVED
    ]
    with transaction.atomic():
        locks.hold(f"codes {day.pk}")
        UndeclaredCode.objects.filter(day=day).delete()
        bulk.insert(UndeclaredCode, ["day", "firm", "short_code", "column", "events"], rows)
        CodeCheck.objects.update_or_create(day=day, defaults={"revision": day.revision, "narrowed": narrowed})


def _used(day: TradingDay) -> Counter[tuple[str, str, str]]:
    used: Counter[tuple[str, str, str]] = Counter()
    for part in OrderPart.objects.as_of(day, day.revision):
        table = store.read(part.file, ["member", *Column.values]).unify_dictionaries()
        for column in (column for column in Column.values if table[column].null_count < len(table)):
            counts = (
                table.select(["member", column]).drop_null().group_by(["member", column]).aggregate([([], "count_all")])
            )
            used.update({(row["member"], row[column], column): row["count_all"] for row in counts.to_pylist()})
    return used
