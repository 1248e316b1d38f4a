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


class OrderType(models.TextChoices):
    LIMIT = "limit", _("Limit order")
    MARKET = "market", _("Market order")
    STOP = "stop", _("Stop order")
    STOP_LIMIT = "stop_limit", _("Stop-limit order")
    MARKET_TO_LIMIT = "market_to_limit", _("Market-to-limit order")
    ICEBERG = "iceberg", _("Iceberg order")
    UNPRICED_LIMIT = "unpriced_limit", _("Unpriced limit order")
    QUOTE = "quote", _("Quote")


class Source(models.TextChoices):
    AVERAGE = "average", _("Average")
    CARRIED = "carried", _("Carried over")
    CONTROL = "control", _("Control price")
    AUCTION = "auction", _("Auction")
    LAST_MINUTES = "last_minutes", _("Last minutes")
    LAST_TRADE = "last_trade", _("Last trade")
    VENUE = "venue", _("Set by the venue")


class MemberRole(models.TextChoices):
    DIRECT = "direct", _("Direct member")
    SPECIALIST = "specialist", _("Specialist")
    OBSERVER = "observer", _("Observer")
    MARKET_MAKER = "market_maker", _("Market maker")
    REQUESTOR = "requestor", _("Requestor")
    RESPONDENT = "respondent", _("Respondent")


class Category(models.TextChoices):
    SIM = "sim", _("Italian investment firm (SIM)")
    ITALIAN_BANK = "italian_bank", _("Italian bank")
    OTHER_ITALIAN = "other_italian", _("Other firm authorised to trade under Italian law")
    EU_BANK = "eu_bank", _("EU bank")
    EU_INVESTMENT_FIRM = "eu_investment_firm", _("EU investment firm")
    THIRD_COUNTRY_FIRM = "third_country_firm", _("Authorised third-country firm")
    OTHER_AUTHORISED = "other_authorised", _("Other EU intermediary, insurer, fund manager or pension fund")
    OWN_ACCOUNT_COMPANY = "own_account_company", _("Company that deals on own account without authorisation")


class DirectAccess(models.TextChoices):
    DMA = "dma", _("Direct market access, through the firm's systems")
    SPONSORED = "sponsored", _("Sponsored access")


class ManualLevel(models.TextChoices):
    FIRST = "first_level", _("First level: all answers at once")
    BOTH = "both_levels", _("Both levels: also answer by answer")


class ContactDuty(models.TextChoices):
    COMPLIANCE = "compliance", _("Compliance officer")
    COMPLIANCE_DEPUTY = "compliance_deputy", _("Deputy compliance officer")
    IT = "it", _("IT contact")
    IT_DEPUTY = "it_deputy", _("Deputy IT contact")
    CANCELLATIONS = "cancellations", _("May ask for order cancellations")


class Requirement(models.TextChoices):
    ELIGIBILITY = "eligibility", _("Belongs to a category that may join")
    AUTHORISATION = "authorisation", _("Is authorised for the services that it will provide")
    ORGANISATION = "organisation", _("Has adequate skills, technology and organisation")
    CONTROLS = "controls", _("Has adequate controls on its orders")
    SETTLEMENT = "settlement", _("Can settle its trades")
    SOUNDNESS = "soundness", _("Is reliable and sound")
    MEMBERSHIP = "membership", _("Is a member of another segment")
    RFQ_SYSTEMS = "rfq_systems", _("Has set up its systems for requests for quote")
    RESOURCES = "resources", _("Has enough financial resources")
    SYSTEMS = "systems", _("Has adequate trading systems")
    STAFF = "staff", _("Has enough qualified staff")
    CONFORMANCE = "conformance", _("Has passed the conformance tests")


class Measure(models.TextChoices):
    SUSPENSION = "suspension", _("Suspension")
    INHIBITION = "inhibition", _("Inhibition")
    CLOSING_ONLY = "closing_only", _("May only close open positions")
    PARTIAL_SUSPENSION = "partial_suspension", _("Suspension on some instruments")
    SPECIFIC_REQUIREMENTS = "specific_requirements", _("Specific requirements")
    ACCESS_LIMITS = "access_limits", _("Limits on access")
    OPERATING_LIMITS = "operating_limits", _("Operating or connection limits")
    EXCLUSION = "exclusion", _("Revocation or exclusion")


class Penalty(models.TextChoices):
    INVITATION = "invitation", _("Written invitation to comply")
    REPRIMAND = "reprimand", _("Written reprimand")
    FINE = "fine", _("Fine")
    INSTRUMENT_SUSPENSION = "instrument_suspension", _("Suspension on one instrument")
    TYPE_SUSPENSION = "type_suspension", _("Suspension on a type of instrument")
    SEGMENT_SUSPENSION = "segment_suspension", _("Suspension from the segment")
    REVOCATION = "revocation", _("Revocation")
    MARKET_EXCLUSION = "market_exclusion", _("Exclusion from trading")


class Collegio(models.TextChoices):
    """Each venue has its own Probiviri, and its own record of a firm's breaches."""

    VORVEL = "vorvel", "Vorvel"
    AIM = "aim", "AIM Italia"


class GroundName(models.TextChoices):
    DISCIPLINARY = "disciplinary", _("A disciplinary measure")
    TECHNICAL = "technical", _("Technical causes")
    INSOLVENCY = "insolvency", _("Insolvency or special administration")
    AUTHORISATION_LOST = "authorisation_lost", _("Authorisation suspended or withdrawn")
    REQUIREMENTS_LOST = "requirements_lost", _("Requirements no longer met")
    CONDUCT = "conduct", _("Conduct against fair and orderly trading")
    ORDER_RATIO = "order_ratio", _("An order-to-trade ratio that disturbs the market")
    MARKET_INTEGRITY = "market_integrity", _("A risk to the market's integrity")
    SETTLEMENT_LOST = "settlement_lost", _("Loss of access to settlement")
    AGENT_REQUEST = "agent_request", _("The settlement agent's request")


class IssuerKind(models.TextChoices):
    BANK = "bank", _("Bank")
    INVESTMENT_COMPANY = "investment_company", _("Company that invests in other companies")
    WIDELY_HELD = "widely_held", _("Company whose instruments are widely held")
    OTHER = "other", _("Other issuer")


class Compartment(models.TextChoices):
    DOMESTIC_CCP = "domestic_ccp", _("Domestic, with central counterparty, automatic")
    DOMESTIC = "domestic", _("Domestic, no central counterparty, automatic")
    DOMESTIC_MANUAL = "domestic_manual", _("Domestic, no central counterparty, manual")
    ICSD_CCP = "icsd_ccp", _("ICSD, with central counterparty, automatic")
    ICSD_MANUAL = "icsd_manual", _("ICSD, no central counterparty, manual")


class EsgClass(models.TextChoices):
    GREEN = "green", _("Green")
    SOCIAL = "social", _("Social")
    SUSTAINABILITY = "sustainability", _("Sustainability")
    OTHER = "other", _("Other ESG class")


class InterventionKind(models.TextChoices):
    HALT = "halt", _("Halt")
    HOURS = "hours", _("Changed hours")
    LIMITS = "limits", _("Widened price limits")
    OTHER_LIMITS = "other_limits", _("Price limits set by the venue")
    AUCTION = "auction", _("Auction called by the venue")
    PRICE = "price", _("Reference price set by the venue")
    METHOD = "method", _("Another method for the reference price")
    NEGOTIATED = "negotiated", _("Other limits for negotiated trades")
    SIZE = "size", _("Maximum size set by the venue")
    STRESS = "stress", _("Market stress")
    EXCEPTIONAL = "exceptional", _("Exceptional circumstances")
    EXEMPTION = "exemption", _("General exemption from quoting")
    INCIDENT = "incident", _("Technical incident")


class ReliefKind(models.TextChoices):
    ISSUER_AGREEMENT = "issuer_agreement", _("Bids only, by agreement with a bank issuer")
    LOW_HOLDING = "low_holding", _("Bids only, for a low holding")
    COSTLY_SOURCING = "costly_sourcing", _("Bids only, as public events make the instrument too costly to obtain")
    EXEMPTION = "exemption", _("Exemption from quoting")
    OWN_CIRCUMSTANCES = "own_circumstances", _("The firm cannot manage its risk prudently")


class ErrorCondition(models.TextChoices):
    AGREEMENT = "agreement", _("The counterparties agree")
    INSTRUMENT = "instrument", _("One instrument")
    TIME = "time", _("Asked in time")
    LOSS = "loss", _("Large enough loss")
    COUNT = "count", _("Few enough trades")
    SPAN = "span", _("Trades close together")
    ORDER = "order", _("One order")
    DEVIATION = "deviation", _("Far enough from the fair price")


class FairMethod(models.TextChoices):
    OUTSIDE_QUOTE = "outside_quote", _("Best bid or ask on another market")
    TRADES_BEFORE = "trades_before", _("Mean of the trades just before")
    TRADES_AFTER = "trades_after", _("Mean of the trades just after")
    TRADES_AROUND = "trades_around", _("Mean of the nearest trades, before or after")
    OUTSIDE_TRADES = "outside_trades", _("Mean of trades on another market")
    PREVIOUS_DAY = "previous_day", _("Mean of the previous trading day's last trades")
    OPENING_AUCTION = "opening_auction", _("Opening auction")
    REFERENCE = "reference", _("Reference price")
    MODEL = "model", _("Theoretical value")
    OTHER = "other", _("Another source")


class Remedy(models.TextChoices):
    CANCELLATION = "cancellation", _("Cancellation")
    OPPOSITE_TRADE = "opposite_trade", _("Opposite trade")
    TRANSFER = "transfer", _("Transfer of the position")
    CASH_ADJUSTMENT = "cash_adjustment", _("Cash adjustment")
    PRICE_CORRECTION = "price_correction", _("Price correction")


SIDES = {"BUYI": _("Buy"), "SELL": _("Sell")}
