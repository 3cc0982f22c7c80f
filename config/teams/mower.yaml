# A steered ride-on mower on a made-up lawn of 46 x 28 m.
format: 1
map: ../lawn/lawn.geojson
vehicle: rover

# Metres from the middle of the rear axle, with x ahead and y to the left.
footprint: [[1.5, 0.55], [-0.4, 0.55], [-0.4, -0.55], [1.5, -0.55]]
tool_offset: [0.55, 0]  # the deck, between the axles
tool_width: 1.1
tool_in_keep_outs: forbid
min_turning_radius: 1.5
allow_reversing: true
safety_margin: 0.2
speed: 1.5
turn_rate: 1.0

# The start is [latitude, longitude, yaw], with a yaw of 0 facing east.
robots:
  - {name: mower, start: [51.500027, -1.1999136, 0]}
