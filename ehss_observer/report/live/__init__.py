"""The live page and `/metrics`, with no ROS: the web node feeds them."""
