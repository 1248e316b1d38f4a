from vorvel.tabular.commands import ImportCommand


class Command(ImportCommand):
    help = "Load or update the register of firms: one row for each firm and segment."
    kind = "members"
