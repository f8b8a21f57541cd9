# MPPI under limp_planner. `limp nav2-params` lays this over a robot's own Nav2 parameters, which
# keep its speeds and its motion model. See docs/nav2.md.
controller_server:
  ros__parameters:
    controller_frequency: 20.0  # MPPI refuses a period that is longer than model_dt
    failure_tolerance: 0.3
    goal_checker_plugins: [general_goal_checker]
    controller_plugins: [FollowPath]
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.08  # below the planner's goal_tolerance
      yaw_goal_tolerance: 0.15  # below its heading_tolerance
      stateful: true
    PathHandler:  # from Lyrical, it prunes the path in the controller's place
      prune_distance: 1.7
    FollowPath:
      plugin: nav2_mppi_controller::MPPIController
      time_steps: 40  # looking farther ahead, it cuts corners and slows down early
      model_dt: 0.05
      wz_std: 0.6
      prune_distance: 1.7
      regenerate_noises: false
      critics: [ConstraintCritic, CostCritic, GoalCritic, GoalAngleCritic, PathAlignCritic,
                PathFollowCritic, PathAngleCritic, PreferForwardCritic]
      ConstraintCritic: {cost_weight: 4.0}
      CostCritic:
        cost_weight: 1.0  # walls and other robots must not push it off its line
        critical_cost: 300.0
        near_goal_distance: 1.0
      GoalCritic:
        cost_weight: 12.0
        threshold_to_consider: 0.7  # from there on it heads straight for the end
      GoalAngleCritic: {cost_weight: 6.0, threshold_to_consider: 0.2}
      PathAlignCritic:
        cost_weight: 30.0  # it keeps to its line,
        offset_from_furthest: 3  # also when it is slow,
        max_path_occupancy_ratio: 1.0  # and when something is in the way
        threshold_to_consider: 0.3
      PathFollowCritic: {cost_weight: 7.0, offset_from_furthest: 5, threshold_to_consider: 0.7}
      PathAngleCritic: {cost_weight: 2.0, max_angle_to_furthest: 1.0, threshold_to_consider: 0.5}
      PreferForwardCritic: {cost_weight: 5.0, threshold_to_consider: 0.5}
