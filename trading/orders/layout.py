"""The columns of an order log."""

from membership.firms.importer import MEMBER_HEADERS
from trading.days import importer as common
from trading.orders.codes import VOCABULARY
from vorvel.base import exact
from vorvel.tabular import kinds
from vorvel.tabular.layout import Column

SIDES = {"BUYI": "buy,B,C,compra,acquisto,A", "SELL": "S,V,vendi,vende,vendita"}


def order_columns(member: kinds.Kind, isin: Column) -> list[Column]:
    def coded(name: str, synonyms: str) -> Column:
        return Column(name, kinds.Choice(VOCABULARY[name]), synonyms)

    amount = kinds.quantity(zero=True)
    return [
        common.TIME,
        common.DATE,
        Column("member", member, MEMBER_HEADERS, required=True),
        isin,
        Column("order_id", kinds.Identifier(), "id ordine,numero ordine,codice ordine,ordine", required=True),
        Column("event", kinds.Choice(VOCABULARY["event"]), "evento", required=True),
        Column("side", kinds.Choice(VOCABULARY["side"], SIDES), "segno,lato,verso", required=True),
        Column("initial_quantity", amount, "quantità iniziale", required=True),
        Column("remaining_quantity", amount, "quantità residua,quantità rimanente", required=True),
        common.SEQUENCE,
        Column("price", kinds.price(), "limit price,prezzo,prezzo limite"),
        coded("validity", "validità"),
        coded("restriction", "restrizione"),
        Column("expires_on", kinds.Day(), "scadenza,data scadenza,scade il"),
        Column("capacity", common.CAPACITY, "capacità"),
        coded("order_type", "tipo ordine,tipo di ordine"),
        Column("stop_price", kinds.price(), "prezzo stop"),
        Column("displayed_quantity", amount, "quantità visibile,quantità esposta"),
        Column("traded_quantity", amount, "quantità eseguita,quantità negoziata"),
        Column("trade_id", kinds.Identifier(), common.TRADE_ID_HEADERS),
        coded("cancel_reason", "motivo cancellazione,motivo annullamento"),
        Column("client_code", kinds.Identifier(), "codice cliente"),
        Column("decision_code", kinds.Identifier(), "codice decisione"),
        Column("execution_code", kinds.Identifier(), "codice esecuzione"),
        coded("rejected_event", "evento rifiutato"),
        Column("reason", kinds.Text(2000), "motivo"),
        Column("article", kinds.Text(), "articolo"),
        Column("rfq_id", kinds.Identifier(), "id rfq,id richiesta"),
        Column("timeout", kinds.Flag()),
        Column("all_or_none", kinds.Flag(), "tutto o niente,TON"),
        Column("valid_seconds", kinds.Number(0, zero=True, below=10**9), "secondi di validità,durata"),
        Column("min_quantity", amount, "quantità minima"),
        common.SETTLEMENT_DATE,
        Column("switch_isin", kinds.Isin(), "ISIN switch"),
        Column("spread_bp", kinds.Number(exact.QUANTITY_PLACES, signed=True, below=10**6), "spread in punti base"),
        coded("action", "azione"),
        Column("response_id", kinds.Identifier(), "id risposta"),
    ]
