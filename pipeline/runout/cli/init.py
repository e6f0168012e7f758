"""Starts a workspace: DIR/runout.toml, an empty DIR/data/, and in DIR/templates/ an example of each kind of file.

Files that are already there are left as they are.
"""

import argparse
from datetime import date

from runout.cli.options import add_workspace
from runout.cli.terminal import command_line
from runout.errors import UnusableInput


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)


def run(arguments: argparse.Namespace) -> None:
    from runout.cli.templates import templates
    from runout.settings.reference import commented_settings

    workspace = arguments.workspace
    files = {f"templates/{kind}.csv": text for kind, text in templates(date.today()).items()}
    files[workspace.settings_file.name] = commented_settings()
    kept = [name for name in files if (workspace.root / name).exists()]
    try:
        workspace.data.mkdir(parents=True, exist_ok=True)
        (workspace.root / "templates").mkdir(exist_ok=True)
        for name in files.keys() - kept:
            (workspace.root / name).write_text(files[name], encoding="utf-8")
    except OSError as error:
        raise UnusableInput(f"{error.filename} can't be written: {error.strerror}.") from None
    print(f"Wrote {len(files) - len(kept)} files" + (f", and kept the {len(kept)} that were there." if kept else "."))
    print(f"Put your exports in {command_line(workspace.data)}, named after their kind: items.csv, demand 2025.xlsx.")
    print(
        "items and demand are enough to begin with. templates/ has an example of each kind, which you can copy there."
    )
    print(f"Then run: {command_line('runout', 'plan', workspace.root)}")
