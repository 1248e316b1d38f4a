from listing.instruments.models import Instrument, Issuer, Listing, Suspension
from listing.specialists.models import Appointment

__all__ = ["Appointment", "Instrument", "Issuer", "Listing", "Suspension"]
