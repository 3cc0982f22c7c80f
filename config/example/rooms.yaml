# The rooms that `darp rooms floor.yaml` finds, with names and rules.
format: 1
rooms:
- name: Bedroom
  polygon: [[0.0, 4.65], [3.6, 4.65], [3.6, 8.0], [0.0, 8.0]]
- name: Study
  polygon: [[3.7, 4.65], [7.1, 4.65], [7.1, 8.0], [3.7, 8.0]]
- name: Living room
  polygon: [[0.0, 3.05], [4.43, 3.05], [4.43, 0.0], [12.0, 0.0], [12.0, 5.0], [9.0, 8.0], [7.2, 8.0], [7.2, 4.65], [0.0, 4.65]]
- name: Kitchen
  order: 9
  passes: 2
  polygon: [[0.6, 0.0], [4.47, 0.0], [4.47, 3.05], [0.6, 3.05]]
zones:
- name: Carpet
  cover: false
  polygon: [[9.5, 0.5], [11.3, 0.5], [11.3, 2.0], [9.5, 2.0]]
- name: Entrance
  speed: 0.2
  polygon: [[0.0, 3.1], [1.5, 3.1], [1.5, 4.6], [0.0, 4.6]]
