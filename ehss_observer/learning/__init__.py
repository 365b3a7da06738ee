"""Calibration from ordinary work, while the machine runs. It needs no ROS."""
