std_msgs/Header header
int64 tick
int64 cost                 # ticks until the last arrival, summed over the robots
int64 lower_bound          # no plan costs less
string stage               # the stage that answered the last repair
float64 stage_time         # seconds that the last repair took
int64 repairs              # repairs so far
bool timed_out
bool paused
RobotStatus[] robots
string[] refused_blocks    # "id: cause" for each recent block that is NOT in force
BlockedRegion[] obstacles  # the planner's own blocks, where robots could not get on
BlockedRegion[] blocks     # users' blocks, now or to come, the newest first, up to 200
string[] more_blocks       # the ids of those that are too many or too large for that list
