from reporting.regulator.models import Download, Export, TradeDetail

__all__ = ["Download", "Export", "TradeDetail"]
