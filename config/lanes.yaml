# Five robots on a route graph, with stations and a gate that takes one at a time.
# Metres, radians and seconds. See docs/site-rules.md.
version: 1
map: warehouse.yaml
route_graph: lanes.geojson
real_time_factor: 2
stations:
  pick: [4.9, 9.2, 1.57]
  pack: [11.4, 0.5, -1.57]
zones:
  gate: [[4.2, 4.3], [5.6, 4.3], [5.6, 5.5], [4.2, 5.5]]
robots:
  - {name: amber, start: charger_1, goals: [pick, pack, charger_1]}
  - {name: birch, start: charger_2, goals: [pack, pick, charger_2]}
  - {name: cedar, start: [14.8, 6.0], yaw: 1.57, goals: [[3.2, 4.9], dock]}
  - {name: dune, start: [2.5, 4.9], goals: [[12.0, 4.9], [14.8, 7.5]]}
  - {name: elm, start: [10.0, 8.8]}   # idle on a lane, so it has to give way
blocks:
  - {id: spill, vertices: [[14.8, 2.5]], announced: 10, duration: 15}
