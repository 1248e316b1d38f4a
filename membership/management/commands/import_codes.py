from vorvel.tabular.commands import ImportCommand


class Command(ImportCommand):
    help = "Load or update members' short and long codes."
    kind = "codes"
