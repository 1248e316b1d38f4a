import argparse
import json
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import CommandParser

from membership.models import Firm
from surveillance.errors import rules
from surveillance.errors.deciding import PRICE
from surveillance.errors.selection import Selection
from surveillance.errors.wording import worded
from vorvel.base.commands import VenueCommand, iso_date
from vorvel.base.errors import Refusal
from vorvel.rulebook.segments import add_segment_option
from vorvel.tabular import times
from vorvel.tabular.findings import Unreadable


def price(text: str) -> Decimal:
    try:
        return PRICE.clean(text.replace(",", "."))
    except ValidationError as error:
        raise argparse.ArgumentTypeError(f"{text!r}: {' '.join(error.messages)}") from None


class Command(VenueCommand):
    help = "Test a request to cancel trades, without filing it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("trade_ids", nargs="+", metavar="TRADE_ID")
        add_segment_option(parser)
        parser.add_argument("--day", type=iso_date, required=True)
        parser.add_argument("--member", required=True, metavar="CODE")
        parser.add_argument("--requested-at", required=True, metavar="TIME", help="Milan time, unless it has an offset")
        parser.add_argument("--fair-price", type=price, required=True, metavar="P")
        parser.add_argument("--agreed", action="store_true", help="every counterparty agrees")

    def handle(self, *, trade_ids: list[str], segment: str, day: date, member: str, **options: Any) -> None:
        firm = Firm.objects.filter(code__iexact=member.strip()).first()
        if firm is None:
            raise Refusal(f"No firm has the code {member!r}.")
        at, selection = _moment(options["requested_at"], day), Selection(segment, day, trade_ids, firm.pk)
        if faults := selection.faults(at):
            raise Refusal(" ".join(faults))
        fair = dict.fromkeys(selection.listings, options["fair_price"])
        request = selection.request(at, agreed=options["agreed"], fair=fair)
        conditions, loss, fee = rules.conditions(request), rules.money(rules.loss(request)), rules.fee(request)
        if loss is None:
            lack = f"The ECB's rate of the day before {day} has not been imported, so the loss in euro is unknown."
            if any(condition.holds is None for condition in conditions):
                raise Refusal(f"{lack} Run import_rates.")
            self.tell(f"Warning: {lack}")
        failed = sorted(condition.name for condition in conditions if not condition.holds)
        amounts = {name: None if amount is None else f"{amount:f}" for name, amount in (("loss", loss), ("fee", fee))}
        explained = [worded(condition)._asdict() for condition in conditions]
        self.stdout.write(json.dumps({"admissible": not failed, "failed": failed, **amounts, "conditions": explained}))


def _moment(text: str, day: date) -> datetime:
    """A time with no date is on the trades' day."""
    text = text.strip()
    try:
        return times.read_moment(f"{day} {text}" if ":" in text[:3] else text)
    except Unreadable as error:
        raise Refusal(f"--requested-at {text!r}: {error}.") from None
