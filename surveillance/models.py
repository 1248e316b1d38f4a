from surveillance.close.models import CloseRequest
from surveillance.codes.models import CodeCheck, UndeclaredCode
from surveillance.presence.models import Presence
from surveillance.ratios.models import Ratio
from surveillance.reconciliation.models import Gap

__all__ = ["CloseRequest", "CodeCheck", "Gap", "Presence", "Ratio", "UndeclaredCode"]
