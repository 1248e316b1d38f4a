from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "vorvel.accounts"

    def ready(self) -> None:
        import vorvel.accounts.second_factor  # noqa: F401  It listens for sign-ins.
