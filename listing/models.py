from listing.admission.models import Candidate
from listing.instruments.models import Instrument, Issuer, Listing, Suspension
from listing.life.models import Change, Disclosure
from listing.placements.models import Placement
from listing.rates.models import Rate
from listing.specialists.models import Appointment

__all__ = [
    "Appointment",
    "Candidate",
    "Change",
    "Disclosure",
    "Instrument",
    "Issuer",
    "Listing",
    "Placement",
    "Rate",
    "Suspension",
]
