from vorvel.tabular.commands import ImportCommand


class Command(ImportCommand):
    help = "Load the ECB's euro reference rates, from its daily or historical file."
    kind = "rates"
