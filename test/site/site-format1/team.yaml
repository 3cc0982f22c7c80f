format: 1
map: floor.yaml
tool_width: 0.5
speed: 1.0
turn_rate: 3.0
effort: quick
keep_out: ['3,0 3,1']
rooms: rooms.yaml
robots:
- name: ada
  start: [0.5, 0.5, 0.0]
