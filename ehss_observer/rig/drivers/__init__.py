"""Actuators behind one interface, and the interlock that guards them."""
