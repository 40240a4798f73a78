"""What a product was made from, as one string that tells which part has changed."""

from heatprobe._text.digest import digest

INPUT_CHANGED = "a file or product that it depends on has changed"
_CHANGES = (
    "the log has changed",
    "its settings have changed",
    INPUT_CHANGED,
    "the software has changed",
)


def basis(source: str, sha256: str, settings: str, inputs: dict[str, str], software: str) -> str:
    """Join the checksums of the log, the settings, the other inputs and the software."""
    return "-".join([digest([source, sha256]), settings, digest(inputs), software])


def what_changed(old: str, new: str) -> str:
    """The reason to redo a measurement, or an empty string."""
    if old.count("-") != new.count("-"):
        return "the last attempt did not finish"
    parts = zip(old.split("-"), new.split("-"), _CHANGES, strict=True)
    return "; ".join(change for before, now, change in parts if before != now)


def inputs_differ(old: str, inputs: dict[str, str]) -> bool:
    """Whether a basis was made from other inputs than these."""
    return old.split("-")[2:3] != [digest(inputs)]


def from_log(old: str, source: str, sha256: str) -> bool:
    """Whether a basis was made from the log of this name and checksum."""
    return old.split("-")[0] == digest([source, sha256])


def made_alike(old: str, new: str) -> bool:
    """Whether two bases have the same settings and software, whatever their files."""
    return old.split("-")[1::2] == new.split("-")[1::2]
