# MPPI under limp_planner: it replaces this section of a robot's Nav2 parameters.
# A comment marks each value that matters to the fleet. See docs/nav2.md.
controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 0.3
    min_x_velocity_threshold: 0.001
    min_theta_velocity_threshold: 0.001
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [general_goal_checker]
    controller_plugins: [FollowPath]
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.5
      movement_time_allowance: 10.0
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.08  # below the planner's goal_tolerance
      yaw_goal_tolerance: 0.15  # below its heading_tolerance
      stateful: true
    FollowPath:
      plugin: nav2_mppi_controller::MPPIController
      motion_model: DiffDrive
      batch_size: 1000
      time_steps: 40  # looking farther ahead, it cuts corners and slows down early
      model_dt: 0.05
      vx_max: 0.5
      vx_min: -0.1
      wz_max: 1.9
      vx_std: 0.2
      wz_std: 0.6
      temperature: 0.3
      gamma: 0.015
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
