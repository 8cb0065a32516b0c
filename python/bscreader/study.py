"""The paper's random channels, as `bscreader study` draws them."""

from bscreader.experiments.study.channels import RandomChannel, draw_channel

__all__ = ["RandomChannel", "draw_channel"]
