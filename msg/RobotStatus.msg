string name
# moving, waiting, arrived, idle, escaping, unreachable or no_plan; unplaced until the robot has a
# cell; under tracked execution also stalled, silent, off_route, stopping or paused
string status
string reason        # a sentence naming what is in the way, or empty
bool has_goal
geometry_msgs/Point goal  # as it was given, so that a client can tell which goal `status` is about
float64 delay             # tracked execution: seconds lost since the goal was first planned
string mode               # auto, hold or manual
