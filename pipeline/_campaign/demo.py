"""Copies the example campaign, which ships with the package, to a folder of the user's."""

from importlib import import_module
from pathlib import Path

from heatprobe._storage.layout import CAMPAIGN_FILE, DEFAULT_OUT
from heatprobe._storage.ownership import never, write
from heatprobe.reducers._core.errors import CampaignError


def copy_example(folder: Path) -> None:
    """Write the example's files, and never over a file that differs."""
    shipped = Path(import_module("heatprobe._example_data").__path__[0])
    files = {
        folder / path.relative_to(shipped): path.read_bytes()
        for path in sorted(shipped.rglob("*"), key=lambda path: path.name != CAMPAIGN_FILE)
        if path.is_file()
        and path.suffix not in (".py", ".pyc")
        and DEFAULT_OUT not in path.relative_to(shipped).parts
    }
    try:
        for target, content in files.items():
            if target.exists() and target.read_bytes() != content:
                raise CampaignError(
                    f"{target} is there already and is not the example's. Choose another folder, "
                    "or reduce this one with `heatprobe reduce`."
                )
        for target, content in files.items():
            if not target.exists():
                write(target, content, never)
    except OSError as error:
        raise CampaignError(
            f"Cannot write the example to {folder}: {error.strerror}. Choose another folder."
        ) from None
