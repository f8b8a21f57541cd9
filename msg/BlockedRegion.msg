# Closes part of the floor to the fleet, now or later, or opens it again.
uint8 ADD=0
uint8 CLEAR=1
std_msgs/Header header                 # an empty frame_id means the map's
string id                              # optional; ADD with a known id replaces it, CLEAR lifts it
uint8 action
geometry_msgs/Point[] vertices         # in metres; each blocks the grid vertex nearest to it
geometry_msgs/Polygon area             # optional: a whole area
builtin_interfaces/Time start          # zero: now
builtin_interfaces/Duration duration   # zero: until cleared
