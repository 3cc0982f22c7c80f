# A round mower that localises by GPS, with localization.yaml, on the made-up lawn.
format: 1
map: ../lawn/lawn.geojson
vehicle: rover
field_origin: [51.5, -1.2]  # the datum of localization.yaml

tool_width: 0.5
tool_in_keep_outs: forbid
robot_radius: 0.4
safety_margin: 0.3
speed: 0.5

gps_topic: gps/fix  # the receiver's own, as gps/filtered is made from the pose and always agrees with it

robots:
  - {name: mower1, start: [51.500027, -1.1999136], pose_topic: /mower1/odometry/global}
