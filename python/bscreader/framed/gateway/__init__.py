"""Carries designs from ZMQ to tags on serial ports. Needs no GNU Radio and no compiled module."""
