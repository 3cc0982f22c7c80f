# Three floor cleaners, docked side by side in the living room.
format: 1
map: floor.yaml

tool_width: 0.4
robot_radius: 0.17

robots:
  - {name: robot1, start: [5.6, 0.4, 1.57]}
  - {name: robot2, start: [6.4, 0.4, 1.57]}
  - {name: robot3, start: [7.2, 0.4, 1.57]}
