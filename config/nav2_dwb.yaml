# DWB under limp_planner. `limp nav2-params` lays this over a robot's own Nav2 parameters, which
# keep its speeds and accelerations. See docs/nav2.md.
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
    PathHandler:  # from Lyrical, it prunes the path in the controller's place
      prune_distance: 1.0
    FollowPath:
      plugin: dwb_core::DWBLocalPlanner
      xy_goal_tolerance: 0.08  # its own, which must be the goal checker's
      sim_time: 1.0  # looking farther ahead, it cuts corners
      forward_prune_distance: 1.0  # it aims at the far end of this much of the path
      prune_distance: 0.5  # above that one, it finds no poses left after a metre
      critics: [RotateToGoal, Oscillation, BaseObstacle, GoalAlign, PathAlign, PathDist, GoalDist]
      BaseObstacle: {scale: 0.002}  # walls and other robots must not push it off its line
      PathAlign: {scale: 32.0, forward_point_distance: 0.1}
      GoalAlign: {scale: 24.0, forward_point_distance: 0.1}
      PathDist: {scale: 32.0}
      GoalDist: {scale: 24.0}
      RotateToGoal: {scale: 32.0, slowing_factor: 5.0, lookahead_time: -1.0}
