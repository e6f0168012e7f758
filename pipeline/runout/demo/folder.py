"""Puts the demo into a folder, without touching anything of anybody's own."""

from pathlib import Path

from runout.demo.exports import workspace_files
from runout.drafts import write_whole
from runout.errors import UnusableInput
from runout.workspace import Workspace


def write_demo(root: Path) -> None:
    """Writes the demo's settings and data, the same on any day, into a new or empty folder or into an earlier demo.

    No file is ever overwritten. Raises UnusableInput if the folder holds other files, or the demo's have been edited.
    """
    files = {root / name: text.encode() for name, text in workspace_files().items()}
    try:
        _refuse_own_files(Workspace(root), files)
        for path, content in files.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                write_whole(path, content)  # half of a file would pass for an edit
    except OSError as error:
        raise UnusableInput(f"The demo can't be written to {root}: {error.strerror}. Name another folder.") from None


def _refuse_own_files(workspace: Workspace, files: dict[Path, bytes]) -> None:
    root = workspace.root
    if workspace.settings_file.exists():  # a demo may have gained plans and reports, but no other input
        present = [workspace.settings_file, *workspace.input_files()]
    else:
        present = sorted(path for path in root.iterdir() if not path.name.startswith(".")) if root.exists() else []
    for path in present:
        if path not in files or path.read_bytes() != files[path]:
            raise UnusableInput(
                f"{root} holds {path.relative_to(root)}, which is not as the demo writes it, so nothing was written. "
                "Name a new folder for the demo, or plan a workspace as it stands with `runout plan`."
            )
