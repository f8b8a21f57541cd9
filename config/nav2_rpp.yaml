# Regulated Pure Pursuit under limp_planner. `limp nav2-params` lays this over a robot's own Nav2
# parameters, which keep its speeds. See docs/nav2.md.
controller_server:
  ros__parameters:
    failure_tolerance: 0.3
    goal_checker_plugins: [general_goal_checker]
    controller_plugins: [FollowPath]
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.08  # below the planner's goal_tolerance
      yaw_goal_tolerance: 0.15  # below its heading_tolerance
      stateful: true
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      lookahead_dist: 0.4  # a longer one cuts corners
      use_velocity_scaled_lookahead_dist: false  # or that one would not count
      regulated_linear_scaling_min_radius: 0.6
      approach_velocity_scaling_dist: 0.4
      min_approach_linear_velocity: 0.1
      use_rotate_to_heading: true
