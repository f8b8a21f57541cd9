"""What runs on a robot: the follower, and the handover to Nav2."""
