"""What a benchmark reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One measurement. `ratio` above 1 means that ours is the better."""

    name: str
    value: float
    unit: str
    baseline_name: str | None = None
    baseline_value: float | None = None
    ratio: float | None = None

    @classmethod
    def of_speeds(
        cls, name: str, msps: float, baseline_name: str, baseline_msps: float
    ) -> "Figure":
        """Two speeds in millions of samples per channel and second."""
        return cls(name, msps, "MS/s", baseline_name, baseline_msps, msps / baseline_msps)
