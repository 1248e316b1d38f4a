from vorvel.tabular.commands import ImportCommand


class Command(ImportCommand):
    help = "Load or update specialists' and market makers' appointments."
    kind = "specialists"
