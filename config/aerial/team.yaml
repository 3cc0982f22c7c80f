# Three drones on a made-up field of 200 x 150 m.
format: 1
map: field.geojson

altitude: 30
tool_width: 20
tool_in_keep_outs: allow  # a camera may look into the no-fly zone
front_overlap: 0.5
robot_radius: 1
safety_margin: 2
speed: 5

driver: mavros  # for flying live

# Each start is [latitude, longitude].
robots:
  - {name: drone1, start: [52.1000719, 5.2012404]}
  - {name: drone2, start: [52.1000719, 5.2014593]}
  - {name: drone3, start: [52.1000719, 5.2016782]}
