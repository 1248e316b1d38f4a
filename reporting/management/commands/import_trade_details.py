from vorvel.tabular.commands import ImportCommand


class Command(ImportCommand):
    help = "Load or update the details of trades by AIM members outside MiFIR."
    kind = "trade_details"
