from membership.firms.models import Firm, MemberRole, Membership

__all__ = ["Firm", "MemberRole", "Membership"]
