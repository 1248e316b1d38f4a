"""Words that the rulebooks and all the apps share."""

from django.db import models
from django.utils.translation import gettext_lazy as _


class InstrumentType(models.TextChoices):
    BOND = "bond", _("Bond")
    SUBORDINATED_BOND = "subordinated_bond", _("Subordinated bond")
    CONVERTIBLE_BOND = "convertible_bond", _("Convertible bond")
    SECURITISATION_NOTE = "securitisation_note", _("Securitisation note")
    CERTIFICATE = "certificate", _("Certificate")
    COVERED_WARRANT = "covered_warrant", _("Covered warrant")
    FUND_UNIT = "fund_unit", _("Fund unit")
    SHARE = "share", _("Share")
    WARRANT = "warrant", _("Warrant")
    RIGHT = "right", _("Right")
    UNEXERCISED_RIGHT = "unexercised_right", _("Unexercised right")


DEBT = {
    InstrumentType.BOND,
    InstrumentType.SUBORDINATED_BOND,
    InstrumentType.CONVERTIBLE_BOND,
    InstrumentType.SECURITISATION_NOTE,
}


class Phase(models.TextChoices):
    CONTINUOUS = "continuous", _("Continuous")
    OPENING_AUCTION = "opening_auction", _("Opening auction")
    CLOSING_AUCTION = "closing_auction", _("Closing auction")
    VOLATILITY_AUCTION = "volatility_auction", _("Volatility auction")
    NEGOTIATED = "negotiated", _("Negotiated")
    RFQ = "rfq", _("Request for quote")
    PLACEMENT = "placement", _("Placement")


class Source(models.TextChoices):
    AVERAGE = "average", _("Average")
    CARRIED = "carried", _("Carried over")
    CONTROL = "control", _("Control price")
    AUCTION = "auction", _("Auction")
    LAST_MINUTES = "last_minutes", _("Last minutes")
    LAST_TRADE = "last_trade", _("Last trade")
