"""Sharing a floor among kinds of robot: wide machines take the open floor, and small ones what those leave."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from darp_ros.geometry.distances import distance_to
from darp_ros.geometry.grids import paint
from darp_ros.geometry.patches import pixel_counts
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.body import Body
from darp_ros.model.job import Progress, part_of
from darp_ros.model.plan import Tour
from darp_ros.model.robot import Robot
from darp_ros.planning.bodies.tours import tool_lines
from darp_ros.planning.choosing import Chooser
from darp_ros.planning.covering import Covering, Planner

_ROUNDS, _DEAR_ROUNDS = (3, 3), (2, 2)  # the most rounds without a search, and with one
_EFFORT = 0.9  # the part of the usual search that each kind gets in one round
# The slowest kind's time over the quickest's at which the rounds of each sort end.
_NEARLY_EVEN, _EVEN, _DEARLY_EVEN = 1.15, 1.03, 1.06
_FLOOR_OVER_TIME = 3  # per cent of time that are worth one of floor, in choosing among the rounds
_GAINS = (0.5, 1.6)  # by which a correction is scaled at most, after one that has overshot or fallen short
_OPEN = 1.5  # the radius of the room that makes floor open, as a multiple of the wider kind's bulk
_HALF_OPEN = 0.5  # what floor with half that room counts for
_AROUND = 6  # of its tool widths for which clutter counts round itself
_HOME_PULL = 0.2  # what lying at the far end from the small robots counts for, where all open floor counts 1
# In tool widths of the smaller kind: what is left for it is not worth a visit if it is thinner, or if its area is less.
_THINNEST, _SMALLEST = 0.45, 4.0
_MAY_LEAVE = 0.01  # of the floor, in such patches; and twice that in thin ones


def cover_together(
    planners: Sequence[Planner], robots: Sequence[Robot], todo: Mask | None, effort: float, progress: Progress
) -> Covering:
    """The tours of all `robots`, in their order. The planners are given with the most `bulk` first.

    Each kind but the last takes an area of the floor that suits it best. The areas are corrected by the times that
    the tours really take, until all kinds end together.
    """
    if len(planners) == 1:
        return planners[0].cover(todo, effort, progress)
    floor = planners[0].space.floor
    wanted = floor.work if todo is None else todo
    eases = [_ease(planner, planners[number + 1 :]) for number, planner in enumerate(planners[:-1])]
    rates = np.array([_rate(planner) for planner in planners])
    reached = np.any([planner.coverable for planner in planners], axis=0)
    chooser = Chooser(planners, wanted)
    areas = chooser.weights[wanted & reached].sum(dtype=int) * rates / rates.sum()
    # A plan for a shaped body takes several times as long as one for a round robot, so it gets fewer rounds.
    is_cheap = all(planner.settings.is_round for planner in planners)
    drafts, finals = _ROUNDS if is_cheap else _DEAR_ROUNDS
    drafts += 2 * (len(planners) - 2)  # each further kind is one more area to find
    stages = (
        (0.0, drafts, _NEARLY_EVEN, (0.1, 0.5)),
        (_EFFORT * effort, finals, _EVEN if is_cheap else _DEARLY_EVEN, (0.5, 0.9)),
    )
    found: list[list[Covering]] = []
    balance = _Balance(areas, rates)
    for own_effort, rounds, even, (begins, ends) in stages:
        for number in range(rounds):
            report = part_of(part_of(progress, begins, ends), number / rounds, (number + 1) / rounds)
            before = balance.areas
            found.append(_cover_in_turn(planners, chooser, eases, before, wanted, own_effort, report))
            times = _times(found[-1]) / [
                planner.draft_excess if effort and not own_effort else 1 for planner in planners
            ]
            balance.correct(times, np.array([chooser.weights[one.regions >= 0].sum(dtype=int) for one in found[-1]]))
            if times.max() <= even * times[rates > 0].min() or np.allclose(balance.areas, before, rtol=0.01):
                break
    progress("checking the plan", 0.9)
    swept = np.array([sum(tour.area for covering in coverings for tour in covering.tours) for coverings in found])
    scores = [_times(coverings).max() for coverings in found] * (
        1 + _FLOOR_OVER_TIME * (1 - swept / max(swept.max(), 1e-9))
    )
    return _united(found[int(np.argmin(scores))], robots)


def bulk(planner: Planner) -> float:
    """Metres of room that a kind needs to work well: the width of its tool, or the room that it turns in."""
    return max(planner.settings.tool_width, Body.of(planner.settings).turning_room)


def _rate(planner: Planner) -> float:
    """What a kind sweeps in a second of open floor, by its robots' shares."""
    if planner.trouble:
        return 0.0
    return (
        sum(robot.share * (robot.speed or planner.team.speed) for robot in planner.robots) * planner.settings.tool_width
    )


def _times(coverings: Sequence[Covering]) -> Floats:
    """When each kind ends, for each unit of share."""
    return np.array([max(tour.time / tour.robot.share for tour in covering.tours) for covering in coverings])


class _Balance:
    """The pixels that each kind should take to end with the others."""

    def __init__(self, areas: Floats, rates: Floats) -> None:
        self.areas, self._rates = areas, rates
        self._last: tuple[Floats, Floats] | None = None  # the times of the round before, and their expected change

    def correct(self, times: Floats, swept: Floats) -> None:
        """Change the areas by a round's times and swept pixels, as if each kind went on as fast as it has."""
        is_busy = times > 0
        usual = swept[is_busy].sum() / max((times * self._rates)[is_busy].sum(), 1e-9)
        speeds = np.where(is_busy, swept / np.maximum(times, 1e-9), usual * self._rates)
        change = (speeds * times).sum() / max(speeds.sum(), 1e-9) - times
        # A part of each time is transit, which stays. The last correction shows how far to go for that.
        if self._last is not None:
            before, expected = self._last
            change *= np.clip(expected @ expected / max(expected @ (times - before), 1e-9), *_GAINS)
        self._last = times, change
        self.areas = np.maximum(self.areas + speeds * change, 0)


def _cover_in_turn(
    planners: Sequence[Planner],
    chooser: Chooser,
    eases: Sequence[Floats],
    areas: Floats,
    wanted: Mask,
    effort: float,
    progress: Progress,
) -> list[Covering]:
    """Each kind covers its area of what those before it have left, and all that none after it can reach."""
    coverings, left = [], wanted
    for number, planner in enumerate(planners):
        own = left
        if number:
            is_alike = any(other.settings.kind == planner.settings.kind for other in planners[:number])
            own = _worth_a_visit(chooser.without_crumbs(left), planner, 0.0 if is_alike else _SMALLEST)
            own |= left & (_barred_to_all(planners[:number]) | _untouched(wanted, left))
        if number < len(eases):
            others = np.any([other.coverable for other in planners[number + 1 :]], axis=0)
            own = chooser.chosen(own, planner.coverable, others, eases[number], areas[number])
        covering = planner.cover(own, effort, part_of(progress, number / len(planners), (number + 1) / len(planners)))
        coverings.append(_within(covering, left & _worked(covering, planner), planner.space.floor.resolution))
        left = left & (coverings[-1].regions < 0)
    return coverings


def _barred_to_all(planners: Sequence[Planner]) -> Mask:
    """The pixels that none of these kinds may touch. However few they are, they are not what those have left over."""
    floor = planners[0].space.floor
    masks = [None if floor.rooms is None else floor.rooms.barred(planner.robots[0].name) for planner in planners]
    return np.all([np.zeros_like(floor.free) if mask is None else mask for mask in masks], axis=0)


def _untouched(wanted: Mask, left: Mask) -> Mask:
    """The connected parts of the wanted floor that are left whole, as are many in the rest of a job."""
    labels, count = ndimage.label(wanted)
    return wanted & (np.bincount(labels[wanted & ~left], minlength=count + 1) == 0)[labels]


def _worked(covering: Covering, planner: Planner) -> Mask:
    """The pixels that get all their passes with the tool on. A round robot's region also has those that it crosses."""
    floor, body = planner.space.floor, Body.of(planner.settings)
    most = 1 if floor.rooms is None else int(floor.rooms.painted("passes").max())
    swept = np.zeros((most, *floor.free.shape), bool)
    for tour in covering.tours:
        for line, number in zip(tool_lines(tour, body), tour.span_passes, strict=True):
            paint(swept[number], floor, line, body.tool_width / 2)
    if floor.rooms is None:
        return swept[0]
    return swept.any(axis=0) & np.all([own | ~floor.rooms.due(number) for number, own in enumerate(swept)], axis=0)


def _within(covering: Covering, pixels: Mask, resolution: float) -> Covering:
    """The same tours, with only these pixels counted to their regions."""
    regions = np.where(pixels, covering.regions, np.int16(-1))
    areas = pixel_counts(regions, len(covering.tours)) * resolution**2
    tours = tuple(replace(tour, area=area) for tour, area in zip(covering.tours, areas.tolist(), strict=True))
    return replace(covering, tours=tours, regions=regions)


def _ease(planner: Planner, smaller: Sequence[Planner]) -> Floats:
    """For each pixel, how well it suits this kind: it lies in open floor, and far from the smaller robots' homes."""
    floor = planner.space.floor
    width = planner.settings.tool_width / floor.resolution
    depths = distance_to(np.pad(~floor.free, 1, constant_values=True))[1:-1, 1:-1]
    is_open = np.zeros(floor.free.shape, np.float32)
    # In a flat, no floor is open to a large machine, and the roomiest suits it best.
    for room, weight in ((_OPEN, 1.0), (_OPEN / 2, _HALF_OPEN)):
        radius = room * bulk(planner) / floor.resolution
        if (depths > radius).any():
            is_open = np.maximum(is_open, weight * (planner.coverable & (distance_to(depths > radius) <= radius + 1)))
    reached = np.any([other.coverable for other in (planner, *smaller)], axis=0)
    around = math.ceil(_AROUND * width)
    opens, alls = (
        ndimage.uniform_filter(ndimage.uniform_filter(pixels.astype(np.float32), around), around)
        for pixels in (is_open, reached)
    )
    homes = [
        np.mean([robot.start for kind in kinds for robot in kind.robots], axis=0) for kinds in (smaller, [planner])
    ]
    rows, columns = (np.arange(size, dtype=np.float32) for size in floor.free.shape)
    from_small, from_own = (
        np.hypot(columns - x, rows[:, None] - y) for x, y in floor.to_local(np.array(homes)) / floor.resolution
    )
    pull = from_small - from_own / 2
    return opens / np.maximum(alls, 1e-6) + (
        _HOME_PULL * pull / max(np.ptp(pull[reached]) if reached.any() else 1, 1)
    ).astype(np.float32)


def _worth_a_visit(left: Mask, planner: Planner, smallest: float) -> Mask:
    """What is left without its slivers. A round robot's wall pass would go all round the floor for those.

    Patches of less than `smallest` tool widths squared count as slivers too.
    """
    floor = planner.space.floor
    width, left = planner.settings.tool_width / floor.resolution, left & planner.coverable
    may_leave = _MAY_LEAVE * np.count_nonzero(floor.work)
    for thinnest in (_THINNEST, _THINNEST / 2):
        thick = ndimage.grey_opening(left, max(round(thinnest * width), 1))
        if np.count_nonzero(left & ~thick) <= 2 * may_leave:
            break
    labels, _ = ndimage.label(thick)
    sizes = np.bincount(labels[thick], minlength=1)
    smallest_first = np.argsort(sizes, kind="stable")
    is_kept = sizes >= smallest * width**2
    is_kept[smallest_first[sizes[smallest_first].cumsum() > may_leave]] = True
    return thick & is_kept[labels]


def _united(coverings: Sequence[Covering], robots: Sequence[Robot]) -> Covering:
    """The kinds' tours as one team's. No pixel is in the regions of two kinds."""
    numbers = {robot.name: number for number, robot in enumerate(robots)}
    regions = np.full(coverings[0].regions.shape, -1, np.int16)
    tours: dict[int, Tour] = {}
    for covering in coverings:
        own = np.array([numbers[tour.robot.name] for tour in covering.tours], np.int16)
        is_swept = covering.regions >= 0
        regions[is_swept] = own[covering.regions[is_swept]]
        tours |= dict(zip(own.tolist(), covering.tours, strict=True))
    lanes = next((covering.lanes for covering in coverings if covering.lanes), None)
    warnings = tuple(warning for covering in coverings for warning in covering.warnings)
    return Covering(tuple(tours[number] for number in sorted(tours)), regions, warnings, lanes=lanes)
