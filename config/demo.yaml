# Eight robots change bays while a tug makes its round. Three call at one station, and aisles close.
# Metres, radians and seconds.
version: 1
map: site.yaml
robot_radius: 0.22
execution: tracked
real_time_factor: 2
kinds:
  tug: {robot_radius: 0.38, max_speed: 0.45, max_acceleration: 0.5, max_turn_rate: 1.2}
robots:
  - {name: amber, start: [0.7, 5.05], goals: [[16.7, 6.5, 0], [14.85, 10.3, 1.57]]}
  - {name: birch, start: [0.7, 3.95], goals: [[16.7, 6.5, 0], [13.75, 10.3, 1.57]]}
  - {name: cedar, start: [0.7, 2.85], goals: [[16.7, 6.5, 0], [12.65, 10.3, 1.57]]}
  - {name: dune, start: [0.7, 1.75], goals: [[13, 3.1], [11.55, 10.3, 1.57]]}
  - {name: elm, start: [11.55, 10.3], yaw: -1.57, goals: [[1, 10], [0.7, 5.05, 3.14]]}
  - {name: fern, start: [12.65, 10.3], yaw: -1.57, goals: [[0.7, 3.95, 3.14]], speed: 0.5}
  - {name: gorse, start: [13.75, 10.3], yaw: -1.57, goals: [[3, 1], [0.7, 2.85, 3.14]], priority: 1}
  - {name: hazel, start: [14.85, 10.3], yaw: -1.57, goals: [[16.5, 1], [0.7, 1.75, 3.14]]}
  - {name: ox, kind: tug, start: [6.5, 9.8], goals: [[10.5, 7.8], [13.5, 7]]}
blocks:
  # A spill closes an aisle that is in use: a detour.
  - {id: spill, area: [[11.2, 2.5], [12, 2.5], [12, 3.7], [11.2, 3.7]], announced: 4, start: 6, duration: 40}
  # A pallet stands on elm's first goal for a while: a wait.
  - {id: pallet, vertices: [[1, 10]], announced: 7, start: 9, duration: 14}
  # A forklift works beside the racks until it is cleared.
  - {id: forklift, area: [[7.4, 0.4], [9, 0.4], [9, 1.8], [7.4, 1.8]], announced: 10, start: 12, cleared: 40}
