"""Whether a mission needs a plan, and how the attempt at one stands."""

from __future__ import annotations

from darp_ros.fleet.reasons import Pressure, Reason, Why
from darp_ros.fleet.rest_of_job import RestOfJob


class Planning:
    """Idle without `reasons`. With them a plan is needed, is being made once there is a `job`, or has a `failure`."""

    def __init__(self) -> None:
        self.reasons: list[Reason] = []
        self.job: RestOfJob | None = None
        self.failure: BaseException | None = None
        self.setback: BaseException | None = None  # why the last plan failed, if the team could do without it

    @property
    def is_needed(self) -> bool:
        """Whether a job is to be made."""
        return bool(self.reasons) and self.job is None and self.failure is None

    @property
    def pressure(self) -> Pressure:
        """That of the most pressing reason."""
        return max(reason.pressure for reason in self.reasons) if self.reasons else Pressure.OPTIONAL

    def is_for(self, why: Why) -> bool:
        """Whether this is among the reasons."""
        return any(reason.why is why for reason in self.reasons)

    def request(self, reason: Reason) -> None:
        """Add a reason. A plan that is being made knows nothing of it, and a failure may not hold any more."""
        if reason not in self.reasons:
            self.reasons.append(reason)
        self.job = None
        self.failure = None

    def begin(self, job: RestOfJob) -> None:
        """Note that this job is being planned."""
        self.job = job

    def fail(self, error: BaseException) -> None:
        """Note that no plan came, and that the reasons stand."""
        self.job = None
        self.failure = error

    def end(self, setback: BaseException | None = None) -> None:
        """Note that the reasons are settled, by a plan or by doing without."""
        self.reasons = []
        self.job = None
        self.setback = setback
