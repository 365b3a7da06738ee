"""The workshop's test of a parked cylinder. It needs no model of the valve."""
