"""What moves a cylinder: the controller, the drivers and the simulated plant."""
