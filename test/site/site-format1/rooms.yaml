format: 1
rooms:
- name: Kitchen
  polygon: [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]]
- name: Hall
  speed: 0.8
  polygon: [[2.0, 0.0], [5.0, 0.0], [5.0, 2.0], [2.0, 2.0]]
