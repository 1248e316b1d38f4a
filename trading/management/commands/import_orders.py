from vorvel.tabular.commands import ImportCommand


class Command(ImportCommand):
    help = "Load an order log. The day comes from the rows."
    kind = "orders"
