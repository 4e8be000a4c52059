"""Trying a lesson on scripted classes, with no server."""
