"""What each launch file starts, as plain data, so that it is tested where `launch` is not installed."""
