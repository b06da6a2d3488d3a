"""`slam app`."""

from importlib.util import find_spec

import click

import slam


@click.command()
@click.option("--no-browser", is_flag=True, help="Only print the link.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="The port on 127.0.0.1; by default a free one.")
def app(no_browser: bool, port: int) -> None:
    """Open a page in your browser, to go from a file to a priced bill and a workbook."""
    if find_spec("shiny") is None:
        raise slam.InputError(
            "The page needs the 'app' extra. In a clone, run: python3 reports/run.py app. Otherwise, install as "
            'before, with "slam-prison[app]" as the name.'
        )
    from slam.app.serving import serve

    serve(port, open_browser=not no_browser)
