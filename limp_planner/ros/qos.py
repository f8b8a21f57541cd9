"""Every quality-of-service profile that the nodes use."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy


def latched(depth: int = 1) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


BLOCK_DEPTH = 5000  # Fast DDS keeps no more samples than this unless it is configured to

LATCHED = latched()
BLOCKS = latched(BLOCK_DEPTH)
COMMANDS = QoSProfile(depth=10)
SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # matches any publisher
TF = QoSProfile(depth=100)
TF_STATIC = latched(100)
