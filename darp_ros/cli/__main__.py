"""`python -m darp_ros.cli`, for where `darp` is not on the PATH, as after a colcon build."""

import sys

from darp_ros.cli.main import main

sys.exit(main())
