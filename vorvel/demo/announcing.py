"""A notice in the staff's own words, and orders that the venue cancels unasked."""

from vorvel.demo.acting import begin, user
from vorvel.notices.forms import NoticeForm

ESG_SOURCES = {
    "subject_it": "Fonti delle classificazioni ESG",
    "text_it": "Per l'elenco ESG il Mercato fa riferimento alle classificazioni di Example Exchange.",
    "subject_en": "Sources of ESG classes",
    "text_en": "For the ESG list, the venue relies on the classes that Example Exchange gives.",
}


def announce(bond: str) -> None:
    said = {"isin": bond, "orders": "Buy 5,000,000 at the limit", "reasons": "A test order reached the live market."}
    begin("order-removal", "remove", "bonds-od", "surveillance", "DELTA", **said)
    form = NoticeForm(ESG_SOURCES)
    assert form.is_valid(), form.errors
    form.issue(user("listing"))
