# Regulated Pure Pursuit under limp_planner: it replaces this section of a robot's Nav2 parameters.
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
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5
      lookahead_dist: 0.4  # a longer one cuts corners
      regulated_linear_scaling_min_radius: 0.6
      approach_velocity_scaling_dist: 0.4
      min_approach_linear_velocity: 0.1
      use_rotate_to_heading: true
