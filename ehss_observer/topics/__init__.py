"""From the messages on several topics to samples, live or out of a bag. It needs no ROS."""
