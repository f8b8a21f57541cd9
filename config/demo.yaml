# Eight robots cross a warehouse while aisles close. Metres and seconds.
version: 1
map: warehouse.yaml
robot_radius: 0.22
cell_size: 0.65
tick_period: 0.9
execution: tracked
real_time_factor: 2
robots:
  - {name: amber, start: [0.975, 0.975], goals: [[11.375, 4.875], [15.275, 6.825]]}
  - {name: birch, start: [0.975, 2.925], goals: [[15.275, 2.925]]}
  - {name: cedar, start: [0.975, 4.875], goals: [[8.125, 8.775], [14.625, 8.775]]}
  - {name: dune, start: [0.975, 8.775], goals: [[11.375, 6.825], [8.775, 0.975]]}
  - {name: elm, start: [15.275, 0.975], goals: [[4.875, 2.925], [0.975, 1.625]]}
  - {name: fern, start: [15.275, 4.875], goals: [[0.975, 6.825]], speed: 0.7}
  - {name: gorse, start: [15.275, 8.775], goals: [[4.875, 6.825], [1.625, 4.225]]}
  - {name: hazel, start: [8.125, 0.325], goals: [[8.125, 9.425], [1.625, 9.425]]}
blocks:
  # A spill closes an aisle that is in use: a detour.
  - {id: spill, area: [[10.6, 2.7], [11.8, 2.7], [11.8, 3.2], [10.6, 3.2]], announced: 4, start: 6, duration: 40}
  # A pallet stands on amber's first goal for a while: a wait.
  - {id: pallet, vertices: [[11.375, 4.875]], announced: 8, start: 12, duration: 20}
  # A forklift works in an aisle until it is cleared.
  - {id: forklift, vertices: [[3.575, 4.875], [2.925, 4.875]], announced: 12, start: 15, cleared: 34}
