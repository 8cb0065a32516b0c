"""The Qt dashboard as a block."""

from typing import Any

from bscreader.blocks.message_block import MessageBlock
from bscreader.messages.fields import Fields
from bscreader.messages.metrics import FrameMetrics


class dashboard(MessageBlock):
    """Shows the reader's `metrics` and `symbols`, both connected to `in`, in `widget`.

    It needs a running Qt application, as GRC's QT GUI flowgraphs have.
    """

    def __init__(self, history_s: float = 10) -> None:
        # Imported here, so that a headless flowgraph never loads Qt.
        from bscreader.blocks.dashboard_widget import DashboardWidget

        super().__init__("dashboard", "in")
        self.widget = DashboardWidget()
        self.set_history_s(history_s)

    def set_history_s(self, history_s: float) -> None:
        """How much signal time the curves show."""
        if not history_s > 0:
            raise ValueError("history_s must be above 0")
        self.widget.history_s = history_s

    def receive(self, message: Any) -> None:
        if isinstance(message, tuple):
            self.widget.symbols[Fields(message[0], "symbols").count("tag")] = message[1]
        elif Fields(message, "message").text("kind") == "metrics":
            self.widget.arrivals.append(FrameMetrics.from_port(message))
