"""`wagonlife notify`: send what is news, or a test."""

from pathlib import Path
from typing import Annotated

import typer

from flows.home import Home
from flows.wording import counted
from wagonlife.cli.arguments import HomeOption
from wagonlife.cli.output import say

app = typer.Typer()


@app.command()
def notify(
    home: HomeOption = Path(),
    test: Annotated[bool, typer.Option("--test", help="Send every receiver a test.")] = False,
) -> None:
    """Tell the receivers what they have not yet heard. Each run does so too."""
    from flows.monitoring.news import send_test, tell
    from warehouse.contracts import UserError

    place = Home(home)
    if test and (names := send_test(place)):
        say(f"Sent a test to {', '.join(names)}.")
    elif not test and (sent := tell(place)) is not None:
        say(f"Sent {counted(sent, 'message')}." if sent else "There is no news.")
    else:
        raise UserError(
            f"Notifications are off. Turn them on in {place.settings_file}: [notifications] "
            'url_variable = "NOTIFY_URLS", with Apprise URLs in that environment variable.'
        )
