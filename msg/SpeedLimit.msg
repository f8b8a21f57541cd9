# A limit on a straight leg of a clearance. Where both are set, the lower holds.

geometry_msgs/Point start
geometry_msgs/Point end
float64 speed   # m/s, or 0
float64 share   # of the robot's top speed, or 0
