"""Where a robot is, from its localiser and its scans."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from darp_ros.geometry.polylines import wrap
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import SECTORS, Pose
from darp_ros.model.scan import Points, Scan
from darp_ros.model.settings import Settings
from darp_ros.robot.limits import limits_in_force
from darp_ros.robot.scan_guard import NO_HITS
from darp_ros.robot.scan_matcher import ScanMatcher

_USUAL_ERROR = 0.1  # metres by which a localiser errs
_MATCHED_ERROR = 0.06  # and a pose that the scans have refined
_GREATEST_ERROR = 0.45  # a fit that is further from the localiser may be that of another place
_GREATEST_TURN = 0.3  # radians, likewise
_MOST_DEVIATION = 1.0  # metres; AMCL starts at half of that
_JUMP_LASTS = 4.0  # seconds after which a pose that has jumped is believed
_MATCH_EVERY = 0.15  # seconds
_MATCH_AT_REST = 0.45  # seconds
_MATCH_LASTS = 1.0  # seconds for which a fit vouches for the pose
_AT_REST = 0.02  # metres and radians that are only noise
_FADE = 0.9  # the part of the offset that is left after each scan that does not fit
_OVERSPEED = 1.2  # times its speed at which a robot may really move
_OTHER_CLOCK = 1.0  # seconds between the stamps of a scan and a pose, from which they are of different clocks
_SAME_MOMENT = 1e-3  # seconds
_LONGEST_GAP = 10.0  # seconds without a pose that may explain a move; more is taken for a step of the clock
_POSES_KEPT = 50
_NO_OFFSET = (0.0, 0.0, 0.0)
_LONGEST_WAIT = 0.35  # seconds that a scan waits for the pose of its moment


class _Fix(NamedTuple):
    stamp: float
    x: float
    y: float
    yaw: float


class _WaitingScan(NamedTuple):
    scan: Scan
    stamp: float
    came_at: float


class PoseEstimate:
    """The localiser's pose, refined where the scan fits the map, and the scan's `hits` and `view` in the map's frame.

    Without `refines`, scans only check the pose: a controller that steers by the localiser must not be contradicted.
    """

    def __init__(self, settings: Settings, refines: bool) -> None:
        self.hits = NO_HITS
        self.view: tuple[float, ...] = ()
        self._refines = refines
        self._top_speed = settings.speed  # its own, as a robot takes time to slow down to a briefed one
        self._leeway = limits_in_force(settings).leeway
        self._matcher: ScanMatcher | None = None
        self._fixes: deque[_Fix] = deque(maxlen=_POSES_KEPT)
        self._scans: deque[_WaitingScan] = deque(maxlen=10)
        self._heard_at = -math.inf
        self._deviation = 0.0
        self._velocity = 0j  # x + iy
        self._jump = 0j  # the sum of the recent leaps
        self._jumped_at = -math.inf
        self._offset = _NO_OFFSET  # from the localiser's pose to the one that the scans fit
        self._tried_from = (0.0, 0.0, 0.0)  # the localiser's pose at the last match
        self._tried_at = -math.inf
        self._matched_at = -math.inf
        self._contradicted_since = math.inf
        self._has_fitted = False

    @property
    def pose(self) -> Pose:
        """The best estimate. There must have been a pose."""
        return self._refined(self._fixes[-1][1:])

    @property
    def advice(self) -> str:
        """What to say while scans have never fitted. The map may be one that shows what no scanner sees."""
        unfit = not self._has_fitted and self._tried_at - self._contradicted_since > _MATCH_LASTS
        return "its scans have never fitted the map; check its pose, or set match_scans: false" if unfit else ""

    def error(self, now: float) -> float:
        """Metres by which a hit may miss the mapped wall that it is on."""
        if self._is_refined(now):
            return _MATCHED_ERROR
        return min(max(_USUAL_ERROR, 2 * self._deviation), _GREATEST_ERROR)

    def has_jumped(self, now: float) -> bool:
        """Whether the pose has just leapt, and neither a scan nor its return has told where the robot is."""
        return now - self._jumped_at < _JUMP_LASTS and not self._is_refined(now)

    def refusal(self, now: float) -> str:
        """Why the pose is of no use, or "" if it is."""
        if self._has_fitted and now - self._contradicted_since > _MATCH_LASTS / 2:
            return "its scans do not fit the map; if it has been carried, localise it again"
        if self._deviation > _MOST_DEVIATION and now - self._matched_at > _MATCH_LASTS:
            return f"its localiser is unsure of the pose by {self._deviation:.1f} m"
        return ""

    def hear_map(self, floor: Floor) -> None:
        """Take the map around the robot."""
        self._matcher = ScanMatcher(floor)

    def hear_pose(self, pose: Pose, now: float, stamp: float, deviation: float) -> None:
        """Take the localiser's pose, and its standard deviation in metres."""
        x, y, yaw = pose
        if self._fixes:
            last = self._fixes[-1]
            elapsed = max(stamp - last.stamp, min(now - self._heard_at, _LONGEST_GAP), _SAME_MOMENT)
            self._note_move(complex(x - last.x, y - last.y), elapsed, now)
            if stamp <= last.stamp:
                self._fixes.clear()
        self._fixes.append(_Fix(stamp, float(x), float(y), float(yaw)))
        self._heard_at = now
        self._deviation = deviation

    def hear_scan(self, scan: Scan, now: float, stamp: float) -> None:
        """Take a scan. It belongs to the pose of its own moment, which on a turning robot is not the newest."""
        self._scans.append(_WaitingScan(scan, stamp, now))

    def update(self, now: float) -> None:
        """Place the newest scan whose pose has come."""
        ready = None
        while self._scans and self._fixes and not self._awaits_pose(self._scans[0], now):
            ready = self._scans.popleft()
        if ready is None:
            return
        localised = self._localised_at(ready.stamp)
        hits = ready.scan.hits
        if self._matcher and self._is_match_due(localised, now):
            self._match(self._matcher, hits, complex(*ready.scan.origin), localised, now)
        x, y, yaw = self._refined(localised)
        self.hits = hits * cmath.rect(1, yaw) + complex(x, y)
        self.view = _view(ready.scan, yaw)

    def _awaits_pose(self, waiting: _WaitingScan, now: float) -> bool:
        """Whether a scan is newer than every pose, and the pose of its moment may yet come."""
        ahead = waiting.stamp - self._fixes[-1].stamp
        return _SAME_MOMENT < ahead < _OTHER_CLOCK and now - waiting.came_at < _LONGEST_WAIT

    def _localised_at(self, stamp: float) -> Pose:
        """The localiser's pose at a scan's moment, or the newest for a scan that another clock has stamped."""
        later = self._fixes[-1]
        if not 0 < later.stamp - stamp <= _OTHER_CLOCK:
            return later[1:]
        for earlier in reversed(self._fixes):
            if earlier.stamp <= stamp:
                part = (stamp - earlier.stamp) / (later.stamp - earlier.stamp)
                x = earlier.x + part * (later.x - earlier.x)
                y = earlier.y + part * (later.y - earlier.y)
                return x, y, earlier.yaw + part * wrap(later.yaw - earlier.yaw)
            later = earlier
        return later[1:]

    def _refined(self, localised: Pose) -> Pose:
        return _plus(localised, self._offset) if self._refines else localised

    def _is_refined(self, now: float) -> bool:
        return self._refines and now - self._matched_at <= _MATCH_LASTS

    def _is_match_due(self, localised: Pose, now: float) -> bool:
        rests = max(map(abs, _minus(localised, self._tried_from))) < _AT_REST
        return now - self._tried_at >= (_MATCH_AT_REST if rests else _MATCH_EVERY)

    def _note_move(self, move: complex, elapsed: float, now: float) -> None:
        """Tell driving from a leap of the localiser. Scans can make up for a leap, so with them smaller ones count."""
        slack = _AT_REST if self._is_refined(now) else self._leeway
        if abs(move) <= _OVERSPEED * self._top_speed * elapsed + slack:
            self._velocity = move / elapsed
        else:
            self._note_jump(move - self._velocity * elapsed, slack, now)

    def _note_jump(self, jump: complex, slack: float, now: float) -> None:
        """A robot does not leap, so it is where the scans last had it. Without them, its pose is in doubt.

        Leaps add up, so one that takes back the last ends the doubt.
        """
        shifted = [fix._replace(x=fix.x + jump.real, y=fix.y + jump.imag) for fix in self._fixes]
        self._fixes = deque(shifted, maxlen=_POSES_KEPT)
        offset = _minus(self._offset, (jump.real, jump.imag, 0.0))
        if self._is_refined(now) and math.hypot(*offset[:2]) <= _GREATEST_ERROR:
            self._offset = offset
            return
        if now - self._jumped_at < _JUMP_LASTS:
            jump += self._jump
        self._jump = jump
        self._jumped_at = now if abs(jump) > slack else -math.inf
        self._offset = _NO_OFFSET
        self._matched_at = -math.inf

    def _match(self, matcher: ScanMatcher, hits: Points, scanner: complex, localised: Pose, now: float) -> None:
        """Fit a scan from the last offset, and failing that from the localiser, which may have corrected itself."""
        self._tried_at = now
        self._tried_from = localised
        match = matcher.match(hits, _plus(localised, self._offset), localised, scanner)
        if not match.fits and any(self._offset):
            afresh = matcher.match(hits, localised, localised, scanner)
            if afresh.on_walls > match.on_walls:
                match = afresh
        x, y, yaw = _minus(match.pose, localised)
        if match.fits and math.hypot(x, y) <= _GREATEST_ERROR and abs(wrap(yaw)) < _GREATEST_TURN:
            self._offset = (x, y, yaw)
            self._matched_at = now
            self._has_fitted = True
        elif now - self._matched_at > _MATCH_LASTS:
            x, y, yaw = self._offset
            self._offset = (_FADE * x, _FADE * y, _FADE * yaw)  # back to the localiser, without a leap
        self._contradicted_since = min(self._contradicted_since, now) if match.contradicts else math.inf


def _plus(a: Pose, b: Pose) -> Pose:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def _minus(a: Pose, b: Pose) -> Pose:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def _view(scan: Scan, yaw: float) -> tuple[float, ...]:
    """The metres that are clear in each sector round the robot: its shortest beam's, or 0 if none says anything."""
    ends = scan.ends
    turns = (np.arctan2(ends.imag, ends.real) + yaw) / math.tau
    sectors = np.floor(turns * SECTORS).astype(int) % SECTORS
    view = np.full(SECTORS, np.inf)
    np.minimum.at(view, sectors, np.abs(ends))
    view[view == np.inf] = 0
    return tuple(view.round(2).tolist())
