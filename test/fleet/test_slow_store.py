"""A robot that drives on unheard is released only as far as the state file knows."""

from mission_samples import begin

from darp_ros.fleet.checkpoint import Store
from darp_ros.model.mission_settings import Following, Supervision


class SlowStore(Store):
    is_busy = False

    def save(self, checkpoint):
        self.is_busy = True


def test_a_long_release_waits_for_a_write_that_takes_long(tmp_path):
    supervision = Supervision(state_file=str(tmp_path / "job.state"), lost_after=60)
    run = begin(0, following=Following(link_timeout=60), supervision=supervision)
    store = run.station.memory.store = SlowStore(supervision.state_file)
    starts = dict(run.world.poses)

    run.run(until=lambda: run.world.time >= 5)
    assert run.world.poses == starts

    def finish_writing():
        store.is_busy = False
        return run.world.time >= 10

    run.run(until=finish_writing)
    assert run.world.poses != starts
