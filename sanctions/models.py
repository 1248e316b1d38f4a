from sanctions.measures.models import Entry, Sanction
from sanctions.panel.models import Panel, Recusal, Referral, Seat

__all__ = ["Entry", "Panel", "Recusal", "Referral", "Sanction", "Seat"]
