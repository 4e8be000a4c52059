"""Show a run as a GIF, an MP4 video or a web page."""

from experiments.animation.animation import Animation, animate

__all__ = ["Animation", "animate"]
