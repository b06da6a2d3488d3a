"""The `slam` command: parse, call, print."""

import io
import os
import sys
import warnings
from importlib import import_module

import click

from slam import DataWarning, InputError, __version__
from slam.cli import forecasts, legacy, page, validating
from slam.cli.asking import ask
from slam.models import MODELS
from slam.questions import as_meant


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["typed"] = list(map(as_meant, args))
        return super().parse_args(ctx, list(ctx.meta["typed"]))

    def invoke(self, ctx: click.Context) -> object:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DataWarning)  # each command prints its result's own
                return super().invoke(ctx)
        except InputError as error:
            if error.question is None:
                click.echo(f"Error: {error}", err=True)
            elif answered := ask(error.question, ctx.meta["typed"]):
                with self.make_context(ctx.info_name, answered) as again:
                    return self.invoke(again)
            ctx.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="slam")
def cli() -> None:
    """Project prison populations, budgets and the cost of bills.

    A command takes your data files or one TOML run file. With neither, it runs its published case.
    """


_MODEL_COMMANDS = [import_module(f"slam.models.{model}.command").command for model in MODELS]
for command in (page.app, *forecasts.COMMANDS, *validating.COMMANDS, *_MODEL_COMMANDS, *legacy.COMMANDS):
    cli.add_command(command)


def main() -> None:
    # The matrices here are small: starting a pool of threads costs more than it saves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal can show only its own encoding. A file or a pipe gets UTF-8, whatever the code page.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    cli(prog_name="slam")
