"""The controller: from the receiver's reports to designs. It needs no GNU Radio.

`service` runs a `planner` on a thread. For each design, the planner takes a `forecast` of the
channels, has a `strategy` decide on it, and lets the `composer` write the message. A strategy
joins `solver_options`, `search`, `admission`, `rates` and `fairness`. `soundings` decides which
tags are measured, and when, and `illumination` keeps enough power on each.
"""
