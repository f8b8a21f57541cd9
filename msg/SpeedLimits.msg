# The limits on a robot's latest cleared_path. It is sent first, and replaces the last.

std_msgs/Header header
SpeedLimit[] limits
