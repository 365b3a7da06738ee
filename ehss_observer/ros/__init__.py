"""The only package that imports ROS. Its own files say which nodes run, and start them."""
