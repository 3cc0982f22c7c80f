"""Finding the files that the package ships."""

from pathlib import Path

from darp_ros.model.errors import DarpError


def bundled(name: str) -> Path:
    """The path of a file under config/, such as "example/team.yaml".

    The ament index does not know a package that pip installed, so this looks beside the code, as in a
    checkout, and then in the share folder of each prefix that the code may be installed under.
    """
    above = Path(__file__).resolve().parents[2]
    for folder in (above, *(prefix / "share" / "darp_ros" for prefix in (above, *above.parents))):
        if (folder / "package.xml").is_file() and (folder / "config" / name).exists():
            return folder / "config" / name
    raise DarpError(f"config/{name} is missing from this installation of darp_ros")
