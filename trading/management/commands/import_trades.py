from vorvel.tabular.commands import ImportCommand


class Command(ImportCommand):
    help = "Load trades. The day comes from the rows."
    kind = "trades"
