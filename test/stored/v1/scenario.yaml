version: 1
map: loop.map
execution: timed
robots:
  - {name: a, start: [0.5, 0.5], goals: [[5.5, 0.5], [5.5, 2.5]]}
blocks:
  - {id: spill, vertices: [[3.5, 0.5]], announced: 1.5, cleared: 6}
