"""`ullage completion`, and what is offered for an argument that click cannot complete unaided."""

import click
from click.shell_completion import CompletionItem, get_completion_class

SHELLS = ("bash", "zsh", "fish", "powershell")


def procedures(context: click.Context, parameter: click.Parameter, begun: str) -> list[str]:
    """The procedures that start so. They are no `click.Choice`, whose refusal would not name the nearest."""
    from ullage.procedures import MODULES

    return [name for name in MODULES if name.startswith(begun)]


def paths(context: click.Context, parameter: click.Parameter, begun: str) -> list[CompletionItem]:
    """The shell's own files and folders, for what stays text because it may be a URL or empty."""
    return [CompletionItem(begun, type="file")]


@click.command()
@click.argument("shell", type=click.Choice(SHELLS))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script with which a shell completes commands, options, procedures and paths.

    \b
    Examples, each a line for the shell's start-up file:
      eval "$(ullage completion bash)"
      eval "$(ullage completion zsh)"
      ullage completion fish | source
      ullage completion powershell | Out-String | Invoke-Expression
    """
    script = get_completion_class(shell)
    assert script is not None
    # As bytes, because a shell would take Windows line ends for part of its commands.
    click.echo(script(context.find_root().command, {}, "ullage", "_ULLAGE_COMPLETE").source().encode())
