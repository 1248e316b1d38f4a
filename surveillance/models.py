from surveillance.abuse.models import Alert, Profile, Scan, Sighting, Threshold, Trial
from surveillance.close.models import ClosePart, CloseRequest
from surveillance.codes.models import CodeCheck, UndeclaredCode
from surveillance.conflicts.models import Conflict
from surveillance.errors.models import Claim, Side
from surveillance.flags.models import OutsidePrice, StressFlag
from surveillance.followups.models import DayReview, Shortfall
from surveillance.presence.models import Presence
from surveillance.ratios.models import Ratio
from surveillance.reconciliation.models import Gap
from surveillance.reliefs.models import Relief
from surveillance.replay.models import Difference, Replay, ReplayPart, ReplaySwitch

__all__ = [
    "Alert",
    "Claim",
    "ClosePart",
    "CloseRequest",
    "CodeCheck",
    "Conflict",
    "DayReview",
    "Difference",
    "Gap",
    "OutsidePrice",
    "Presence",
    "Profile",
    "Ratio",
    "Relief",
    "Replay",
    "ReplayPart",
    "ReplaySwitch",
    "Scan",
    "Shortfall",
    "Side",
    "Sighting",
    "StressFlag",
    "Threshold",
    "Trial",
    "UndeclaredCode",
]
