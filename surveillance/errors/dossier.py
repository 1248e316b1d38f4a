"""A claim with its trades, answers and conditions: as they are now or, once its case has ended, as they were then."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from surveillance.close.terms import checksum
from surveillance.errors import rules
from surveillance.errors.selection import Fetched, Selection, asked_sides
from surveillance.errors.wording import Verdict, worded
from surveillance.models import Claim, Side
from trading.models import Instruction, Trade
from vorvel.base import clock
from vorvel.cases.papers import cited
from vorvel.web.display import citation, shown


def terms_of(trades: Iterable[Trade]) -> str:
    return checksum(sorted((t.trade_id, t.listing_id, t.price, t.quantity, t.buyer_id, t.seller_id) for t in trades))


class Dossier(Selection):
    def __init__(self, claim: Claim, fetched: Fetched | None = None) -> None:
        super().__init__(claim.case.segment, claim.day, claim.trade_ids, claim.case.firm_id, claim.revision, fetched)
        self.claim, self.rules, self.is_frozen = claim, self.edition.errors, claim.revision is not None

    @cached_property
    def counterparties(self) -> dict[int | None, list[Trade]]:
        return self.by_counterparty(self.claim.requested_at)

    @cached_property
    def sides(self) -> dict[int | None, Side]:
        read = self._fetched.sides.get(self.claim.pk)
        return {side.case.firm_id: side for side in (asked_sides().filter(claim=self.claim) if read is None else read)}

    @cached_property
    def sides_are_asked(self) -> bool:
        """Whether each counterparty has been asked about its trades as they now are."""
        wanted = {firm: terms_of(trades) for firm, trades in self.counterparties.items()}
        return wanted == {firm: side.terms for firm, side in self.sides.items()}

    @cached_property
    def agreed(self) -> bool:
        if self.is_frozen:
            return bool(self.claim.agreed)
        complete = self.claim.requested_at and not self.faults(self.claim.requested_at) and self.sides_are_asked
        return bool(complete and all(side.agrees for side in self.sides.values()))

    @cached_property
    def fair(self) -> dict[str, Decimal | None]:
        """The firm's own figure stands in until the officer sets one."""
        set_here, proposed = self.claim.fair_prices, self.claim.proposed_price if len(self.listings) == 1 else None
        return {isin: Decimal(set_here[isin]) if isin in set_here else proposed for isin in self.listings}

    @property
    def is_priced(self) -> bool:
        return self.listings.keys() <= self.claim.fair_prices.keys()

    @cached_property
    def asked(self) -> rules.Request:
        return self.request(self.claim.requested_at, agreed=self.agreed, fair=self.fair)

    @cached_property
    def conditions(self) -> list[rules.Condition]:
        return rules.conditions(self.asked) if self.trades and self.claim.requested_at else []

    @property
    def agreement_matters(self) -> bool:
        """Whether it changes the conditions. Where it does not, it is one of them."""
        return self.rules.with_agreement.value != self.rules.without_agreement.value

    @property
    def verdicts(self) -> list[Verdict]:
        if self.is_frozen:
            stored = self.claim.verdicts
            return [Verdict(*row) for row in stored.get(translation.get_language(), stored["en"])]
        return [worded(condition) for condition in self.conditions]

    @property
    def loss(self) -> Decimal | None:
        if self.is_frozen:
            return self.claim.loss
        return rules.money(rules.loss(self.asked)) if self.trades and self.firm else None

    @property
    def fee(self) -> Decimal | None:
        if self.is_frozen:
            return self.claim.fee
        return rules.fee(self.asked) if self.firm else None

    def obstacle(self) -> str:
        """Why nothing can be done to these trades, on any ground."""
        if faults := self.faults(self.claim.requested_at):
            return " ".join(faults)
        final = self.rules.final_at_settlement
        sent = Instruction.objects.standing().filter(day__segment=self.segment, day__date=self.day)
        if final and (batches := {str(row.batch) for row in sent.filter(trade_id__in=self.claim.trade_ids)}):
            words = _("These trades have gone to settlement, in the batch %(batch)s.") % {
                "batch": shown(sorted(batches))
            }
            return cited(words, final.article)
        if final and clock.today() >= max(day := self.settles_on(), self.day + clock.DAY):
            return cited(_("These trades have gone to settlement, on %(day)s.") % {"day": shown(day)}, final.article)
        return ""

    def shortfall(self) -> str:
        """Why the request cannot be granted as it is."""
        if faults := self.decided_before():
            return " ".join(faults)
        if not self.is_priced and {"loss", "deviation"} & set(self.asked.procedure.value):
            return _("Set the fair price first.")
        unmet = [f"{verdict.label} ({citation(verdict.article)})" for verdict in self.verdicts if not verdict.holds]
        return _("Not met: %(conditions)s.") % {"conditions": "; ".join(unmet)} if unmet else ""

    def without_agreement(self) -> "Dossier":
        """For a remedy that the counterparties were not asked about."""
        other = Dossier(self.claim)
        other.agreed = False
        return other

    def freeze(self, *, charge: bool) -> None:
        claim = self.claim
        for language, _name in settings.LANGUAGES:
            with translation.override(language):
                claim.verdicts[language] = self.verdicts
        claim.loss, claim.fee = self.loss if self.is_priced else None, self.fee if charge else None
        claim.agreed, claim.revision = self.agreed, self.revision
        claim.save()
