"""The ROS 2 nodes: messages in, calls down, messages out."""
