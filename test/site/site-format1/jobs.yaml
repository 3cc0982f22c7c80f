format: 1
jobs:
- name: Nightly
  rooms:
  - {name: Hall}
  - name: Kitchen
    passes: 2
    robots: [ada]
  in_order: true
  home_by: 06:00
  lane_bearing: 0.0
  bearing_step: 45.0
schedule:
- job: Nightly
  days: [mon, thu]
  time: '22:00'
  enabled: false
