"""The folder that a survey is exported to."""

from __future__ import annotations

import json
import logging
from collections.abc import Collection, Mapping
from pathlib import Path

from darp_ros.formats.geographic.autopilot import encode_fence, encode_qgc_plan, encode_waypoints
from darp_ros.formats.geographic.dji_mission import encode_dji_mission, is_own_dji_mission
from darp_ros.formats.geographic.geojson import encode_regions, encode_tours
from darp_ros.formats.writing import check_outputs, write_files
from darp_ros.model.errors import DarpError, InputError
from darp_ros.survey.flights import Survey

_REGIONS, _TOURS = "regions.geojson", "tours.geojson"
_MISSION_SUFFIXES = ("waypoints", "fence.txt", "plan")

_log = logging.getLogger(__name__)


def check_folder(folder: Path, inputs: Collection[Path]) -> None:
    """Raise InputError unless the folder can be written to or made. This touches no file."""
    try:
        missing = [path for path in (folder, *folder.parents) if not path.exists()]
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror}") from None
    check_outputs(missing[-1:] or [folder / _REGIONS, folder / _TOURS], inputs)


def write_missions(folder: Path, survey: Survey, others: Mapping[Path, bytes], inputs: Collection[Path]) -> None:
    """Write the survey together with `others`, then remove the missions that an earlier run left in the folder."""
    files = {folder / _REGIONS: encode_regions(survey), folder / _TOURS: encode_tours(survey)}
    for vehicle in survey.vehicles:
        for upload in vehicle.uploads:
            files[folder / f"{upload.name}.waypoints"] = encode_waypoints(survey, upload)
            files[folder / f"{upload.name}.fence.txt"] = encode_fence(survey, upload)
            files[folder / f"{upload.name}.plan"] = encode_qgc_plan(survey, vehicle, upload)
            if survey.dji:
                files[folder / f"{upload.name}.kmz"] = encode_dji_mission(survey, vehicle, upload, survey.dji)
    earlier = _listed_missions(folder / _TOURS)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        check_outputs([*files, *others], inputs)
        write_files({**files, **others})
        written = [*files, *others]
        for path in sorted(folder.iterdir()):
            if not _is_mission(path) or any(map(path.samefile, written)):
                continue
            if path.name.partition(".")[0] in earlier:
                path.unlink()
            else:
                _log.warning(f"{path} is not a mission of this plan")
    except OSError as error:
        raise DarpError(f"cannot write {error.filename}: {error.strerror}") from None


def _is_mission(path: Path) -> bool:
    suffix = path.name.partition(".")[2]
    if suffix == "kmz":  # fields come as KMZ too
        return path.is_file() and is_own_dji_mission(path)
    return suffix in _MISSION_SUFFIXES and path.is_file()


def _listed_missions(tours: Path) -> set[str]:
    """The missions that an earlier run names as its own. Any other file may be the user's, and is left alone."""
    try:
        return {feature["properties"]["mission"] for feature in json.loads(tours.read_bytes())["features"]}
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return set()
