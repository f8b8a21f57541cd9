# AMCL under limp_planner. `limp nav2-params --amcl` lays this over a robot's own Nav2 parameters.
# It is for wheels that are right to a few percent, and a lidar that sees the walls. See docs/nav2.md.
amcl:
  ros__parameters:
    alpha1: 0.04  # Nav2's 0.2 spreads the particles far more than such wheels drift
    alpha2: 0.04
    alpha3: 0.04
    alpha4: 0.04
    max_beams: 180
    sigma_hit: 0.1
    z_hit: 0.9
    z_rand: 0.1
    update_min_d: 0.1  # small corrections, often
    update_min_a: 0.1
