# DWB under limp_planner: it replaces this section of a robot's Nav2 parameters.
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
      plugin: dwb_core::DWBLocalPlanner
      xy_goal_tolerance: 0.08  # its own, which must be the goal checker's
      trans_stopped_velocity: 0.25
      min_vel_x: 0.0
      max_vel_x: 0.5
      max_speed_xy: 0.5
      max_vel_theta: 1.5
      acc_lim_x: 2.5
      decel_lim_x: -2.5
      acc_lim_theta: 3.2
      decel_lim_theta: -3.2
      vx_samples: 15
      vy_samples: 1
      vtheta_samples: 21
      sim_time: 1.0  # looking farther ahead, it cuts corners
      forward_prune_distance: 1.0  # it aims at the far end of this much of the path
      prune_distance: 0.5  # above that one, it finds no poses left after a metre
      linear_granularity: 0.05
      angular_granularity: 0.05
      transform_tolerance: 0.2
      critics: [RotateToGoal, Oscillation, BaseObstacle, GoalAlign, PathAlign, PathDist, GoalDist]
      BaseObstacle: {scale: 0.002}  # walls and other robots must not push it off its line
      PathAlign: {scale: 32.0, forward_point_distance: 0.1}
      GoalAlign: {scale: 24.0, forward_point_distance: 0.1}
      PathDist: {scale: 32.0}
      GoalDist: {scale: 24.0}
      RotateToGoal: {scale: 32.0, slowing_factor: 5.0, lookahead_time: -1.0}
