"""What the commands must know of a log besides its samples: its axis and its date."""
