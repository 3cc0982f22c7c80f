# A scrubber for the open floor of a shop, and two vacuums for where it cannot go.
format: 1
map: ../shop/floor.yaml

# The vacuums go by the team's settings.
tool_width: 0.34
robot_radius: 0.17
speed: 0.4

robots:
  - name: scrubber
    start: [1.5, 1.5, 0]
    # Metres from the middle of the driven axle, with x ahead and y to the left.
    footprint: [[1.0, 0.35], [-0.3, 0.35], [-0.3, -0.35], [1.0, -0.35]]
    tool_offset: [0.4, 0]
    tool_width: 0.7
    allow_reversing: true
    speed: 1.0
    turn_rate: 0.8
  - {name: vacuum1, start: [5.5, 13.6, -1.57]}
  - {name: vacuum2, start: [6.3, 13.6, -1.57]}
