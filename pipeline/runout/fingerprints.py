"""Tells whether a workspace's inputs have changed. Files go by their path in the workspace."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from runout.errors import UnusableInput
from runout.inputs import LARGEST_FILE_BYTES
from runout.workspace import Workspace


def _inputs(workspace: Workspace) -> dict[str, Path]:
    paths = [workspace.settings_file, *workspace.layout_files(), *workspace.input_files()]
    return {path.relative_to(workspace.root).as_posix(): path for path in paths if path.is_file()}


def _sha256(name: str, path: Path) -> str:
    try:
        if path.stat().st_size > LARGEST_FILE_BYTES:  # reading will refuse it, or query it, without waiting for this
            return f"not hashed: {path.stat().st_size} bytes, modified {path.stat().st_mtime_ns}"
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise UnusableInput(f"{name} can't be read: {error.strerror}. Close it elsewhere, or allow reading.") from None


def hashes(workspace: Workspace) -> dict[str, str]:
    return {name: _sha256(name, path) for name, path in _inputs(workspace).items()}


def file_stats(workspace: Workspace) -> dict[str, str]:
    """Sizes and times: enough to see that a file is being written, without reading it."""
    stats = {name: path.stat() for name, path in _inputs(workspace).items()}
    return {name: f"{stat.st_size} {stat.st_mtime_ns}" for name, stat in stats.items()}


def total_bytes(stats: Mapping[str, str]) -> int:
    return sum(int(stat.split()[0]) for stat in stats.values())


def changed(workspace: Workspace, known_hashes: Mapping[str, str], known_stats: Mapping[str, str]) -> list[str]:
    """The files added, removed or altered. One whose size and time are as they were is not read again."""
    paths, now = _inputs(workspace), file_stats(workspace)
    touched = (name for name in paths.keys() & known_hashes.keys() if now.get(name) != known_stats.get(name))
    altered = {name for name in touched if _sha256(name, paths[name]) != known_hashes[name]}
    return sorted(altered | (paths.keys() ^ known_hashes.keys()))
