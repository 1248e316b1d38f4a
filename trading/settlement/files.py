"""A batch as a file. The layout is Vorvel's own, and docs/settlement.md describes it."""

import hashlib
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import prefetch_related_objects
from django.utils.text import slugify

from trading.models import Batch, Instruction
from trading.settlement import rules
from vorvel.base import exact
from vorvel.rulebook.vocabulary import Compartment
from vorvel.tabular import export

COLUMNS = (
    *("record", "depository", "batch", "line", "compartment", "segment", "trade_date", "trade_ids", "isin"),
    *("settlement_date", "deliverer", "deliverer_lei", "deliverer_account", "receiver", "receiver_lei"),
    *("receiver_account", "quantity", "price", "currency", "consideration", "accrued_interest", "amount", "reverses"),
)
TRADE, NET, REVERSAL, END = "TRADE", "NET", "REVERSAL", "END"
Line = dict[str, Any]


def name_of(batch: Batch) -> str:
    return f"{slugify(batch.depository, allow_unicode=True)[:100]}-{batch.number:06}-{batch.sha256[:8]}.csv"


def write(batch: Batch, new: Sequence[Instruction], reversals: Sequence[Instruction]) -> bytes:
    prefetch_related_objects(list(reversals), "listing__instrument", "buyer", "seller")
    lines = [_reversal(row) for row in reversals] + list(_deliveries(new, batch.netted))
    lines.sort(key=lambda line: Compartment.values.index(line["compartment"]))
    heading = {"depository": batch.depository, "batch": batch.number}
    text = io.StringIO()
    export.write_rows(text, [COLUMNS])
    export.write_rows(text, (_cells(heading | line | {"line": number}) for number, line in enumerate(lines, 1)))
    digest = hashlib.sha256(text.getvalue().encode()).hexdigest()
    export.write_rows(text, [_cells(heading | {"record": END, "line": len(lines), "trade_ids": digest})])
    return text.getvalue().encode()


def _cells(line: Line) -> list[Any]:
    return [line.get(name) for name in COLUMNS]


def _movement(row: Instruction) -> rules.Movement:
    sides = (row.seller.code, row.seller_account), (row.buyer.code, row.buyer_account)
    return rules.Movement((row.trade_id,), *sides, row.quantity, row.cash)


def _reversal(row: Instruction) -> Line:
    sent = _movement(row)
    back = sent._replace(deliverer=sent.receiver, receiver=sent.deliverer)
    return _line(REVERSAL, back, [row]) | {"reverses": row.batch.number}


def _deliveries(rows: Sequence[Instruction], net: bool) -> Iterator[Line]:
    groups: dict[tuple[Any, ...], list[Instruction]] = defaultdict(list)
    for row in rows:
        if net and row.day.edition.settlement.netting and row.buyer_id != row.seller_id:
            groups[row.day, row.listing_id, row.settlement_date].append(row)
        else:
            yield _line(TRADE, _movement(row), [row])
    for group in groups.values():
        by_id = {row.trade_id: row for row in group}
        for balance in rules.netted(map(_movement, group)):
            behind = [by_id[trade_id] for trade_id in balance.trade_ids]
            yield _line(NET if len(behind) > 1 else TRADE, balance, behind)


def _line(record: str, movement: rules.Movement, behind: Sequence[Instruction]) -> Line:
    row = behind[0]
    line = {
        "record": record,
        "compartment": row.compartment,
        "segment": row.day.segment,
        "trade_date": row.day.date,
        "trade_ids": " ".join(movement.trade_ids),
        "isin": row.listing.instrument.isin,
        "settlement_date": row.settlement_date,
        "quantity": exact.trimmed(movement.quantity),
        "price": None if record == NET else row.price,
        "currency": row.listing.instrument.currency,
        "consideration": movement.cash.consideration,
        "accrued_interest": movement.cash.accrued,
        "amount": movement.cash.amount,
    }
    leis = {firm.code: firm.lei for firm in (row.buyer, row.seller)}
    for side, (code, account) in (("deliverer", movement.deliverer), ("receiver", movement.receiver)):
        line |= {side: code, f"{side}_lei": leis[code], f"{side}_account": account}
    return line
