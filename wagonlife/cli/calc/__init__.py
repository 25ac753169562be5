"""`wagonlife calc`: what-if questions that need no warehouse."""

import typer

from wagonlife.cli.calc import availability, capacity, resources

app = typer.Typer(
    name="calc", help="Answer a what-if question, with no data.", no_args_is_help=True
)
for subject in (resources, availability, capacity):
    app.add_typer(subject.app)
