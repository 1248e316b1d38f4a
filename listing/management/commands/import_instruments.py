from vorvel.tabular.commands import ImportCommand


class Command(ImportCommand):
    help = "Load or update the register of instruments and their issuers: one row for each ISIN and segment."
    kind = "instruments"
