from typing import Any

from rest_framework import serializers

from surveillance.errors import lists, views
from surveillance.errors.dossier import Dossier
from surveillance.errors.fair import FairPrices
from surveillance.models import Claim
from vorvel.accounts.roles import Can
from vorvel.web import api


class VerdictSerializer(serializers.Serializer):
    name = serializers.CharField()
    holds = serializers.BooleanField(allow_null=True)
    article = serializers.CharField()
    detail = serializers.CharField()


class DisputedSerializer(serializers.Serializer):
    trade_id = serializers.CharField(source="trade.trade_id")
    time = serializers.DateTimeField(source="trade.time")
    isin = serializers.CharField(source="trade.listing.instrument.isin")
    price = api.Exact(None, None, source="trade.price")
    quantity = api.Exact(None, None, source="trade.quantity")
    counterparty = serializers.CharField(help_text="For a firm, empty unless the officer has revealed it.")


class ClaimSerializer(api.Serializer):
    reference = serializers.CharField(source="case.reference")
    member = serializers.CharField(source="case.firm.code", allow_null=True)
    segment = serializers.CharField(source="case.segment")
    stage = serializers.CharField(source="case.stage_name")

    class Meta:
        model = Claim
        fields = ["id", *lists.ClaimList.sheet]


class WholeClaimSerializer(ClaimSerializer):
    """With what the case page shows this user. Steps are taken on the case."""

    assessment = serializers.SerializerMethodField()

    class Meta(ClaimSerializer.Meta):
        fields = [*ClaimSerializer.Meta.fields, "assessment"]

    def get_assessment(self, claim: Claim) -> dict[str, Any]:
        dossier, user = Dossier(claim), self.context["request"].user
        found = {
            "trades": DisputedSerializer(views.rows_for(dossier, user), many=True).data,
            "missing": dossier.missing,
            "agreed": dossier.agreed,
            "fair_prices": claim.fair_prices,
            "conditions": VerdictSerializer(dossier.verdicts, many=True).data,
            "loss": _text(dossier.loss),
            "fee": _text(dossier.fee),
        }
        if user.can(Can.READ_VENUE):
            found["counterparties"] = [{"case": str(side), "agrees": side.agrees} for side in dossier.sides.values()]
            found["methods"] = {
                isin: {option.method.value: _text(option.price) for option in FairPrices(dossier, listing).options()}
                for isin, listing in dossier.listings.items()
            }
        return found


def _text(number: Any) -> str | None:
    return None if number is None else f"{number:f}"


class Claims(api.Rows):
    needs = Can.READ_FIRM
    queryset = lists.ClaimList.queryset
    filterset_class = lists.ClaimFilter

    def get_serializer_class(self) -> type[ClaimSerializer]:
        return ClaimSerializer if self.action == "list" else WholeClaimSerializer
