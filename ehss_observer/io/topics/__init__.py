"""Samples from messages on several topics, live or out of a bag. It needs no ROS."""
