"""The planner's site, if it has one: its files give the parameters, and each change of those is saved there."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node

from darp_ros.fleet.checkpoint import Store
from darp_ros.formats.jobs import jobs_in
from darp_ros.formats.state_file import BackgroundStateFile
from darp_ros.model.settings import Option
from darp_ros.nodes.common.lockstep import LOCKSTEP
from darp_ros.nodes.common.parameters import Parameters, checked_text
from darp_ros.site.folder import SiteFolder, is_site
from darp_ros.site.parameters import made_for_planner, save_changes, stored_parameters
from darp_ros.site.state import SiteState

_SITE = Option("", "the folder that keeps a site; if it is new, it is made from the other parameters")
_SIMULATED = Option(False, "whether the robots are simulated, as they are taken to be with lockstep or use_sim_time")


class SiteSource:
    """Make it before the other parameters are declared, and call `keep_changes` after them."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        parameters.declare_option("site", _SITE, fixed=True)
        parameters.declare_option("simulated", _SIMULATED, fixed=True)
        parameters.declare_option("lockstep", LOCKSTEP, fixed=True)
        self._parameters = parameters
        self.simulated = any(
            [parameters["simulated"], parameters["lockstep"], node.get_parameter("use_sim_time").value]
        )
        self.folder: SiteFolder | None = None
        if parameters["site"] and is_site(parameters["site"]):
            self.folder = SiteFolder(parameters["site"])
            parameters.overrule(stored_parameters(self.folder, self.simulated))
        parameters.declare("jobs", "", "the jobs and their schedule: what a jobs file holds, as JSON", _checked_jobs)

    def keep_changes(self) -> None:
        """Make the site if it is new, and from now on save each change before it is accepted."""
        parameters = self._parameters
        if not parameters["site"]:
            return
        if self.folder is None:
            fixed = ("field", "no_fly", "field_origin", "vehicle")
            given = parameters.values | {name: parameters[name] for name in fixed}
            self.folder = made_for_planner(parameters["site"], given)
            parameters["state_file"] = str(self.folder.state_path(self.simulated))
        folder = self.folder
        parameters.on_change(lambda changes: save_changes(folder, changes, parameters.values))

    def open_store(self, name: str) -> Store:
        """The state file of this name."""
        return SiteState(name) if self.folder else BackgroundStateFile(name)

    def close(self) -> None:
        """Let another process have the site."""
        if self.folder:
            self.folder.close()


def _checked_jobs(name: str, value: Any) -> str:
    jobs_in(checked_text(name, value))
    return str(value)
