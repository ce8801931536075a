"""Wiring only: which lines meet, layer by layer."""
