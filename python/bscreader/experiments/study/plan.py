"""What a study is made of: settings, sweeps through them, and figures of sweeps."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

from bscreader.designs import METHODS

UPPER_BOUND = "upper-bound"
STUDY_METHODS = (*METHODS, UPPER_BOUND)


@dataclass(frozen=True)
class Setting:
    """The paper's defaults. With `snr_db`, each draw gets the noise that gives it that SNR γ."""

    antennas: int = 4
    tags: int = 4
    field_m: float = 100.0
    eta: float = 0.0
    noise_dbm: float | None = -140.0
    snr_db: float | None = None
    starts: int = 15
    combining: str = "complex"

    def but(self, **changes: Any) -> "Setting":
        """Numbers get their field's type, so that equal settings also read the same."""
        whole = ("antennas", "tags", "starts")
        typed: dict[str, Any] = {
            name: int(value) if name in whole else float(value) for name, value in changes.items()
        }
        if "snr_db" in changes:
            typed["noise_dbm"] = None
        return replace(self, **typed)


class Case(NamedTuple):
    """One method in one setting. Its trials are the draws 0, 1, 2 ..."""

    setting: Setting
    method: str

    @classmethod
    def of(cls, setting: Setting, method: str) -> "Case":
        """Only Algorithm 3 depends on `starts`, so other methods have one case for all values."""
        if not is_nelder_mead(method):
            setting = setting.but(starts=Setting.starts)
        return cls(setting, method)


def stored_fields(plan: "Setting | Chart") -> dict[str, Any]:
    """The fields that identify a setting or a chart in a study's files.

    Complex combining is left out, so that studies stored without that field keep their identity.
    """
    return asdict(
        plan, dict_factory=lambda fields: dict(f for f in fields if f != ("combining", "complex"))
    )


def is_nelder_mead(method: str) -> bool:
    return method.startswith("nelder-mead")


@dataclass(frozen=True)
class Sweep:
    """One panel. Gaps and gains are those of the first method over each of the others."""

    base: Setting
    axis: str
    values: tuple[float, ...]
    methods: tuple[str, ...]
    metric: str = "sum_rate"

    @property
    def settings(self) -> list[Setting]:
        return [self.base.but(**{self.axis: value}) for value in self.values]


@dataclass(frozen=True)
class Chart:
    """One CSV file and one picture, with `columns` panels to a row."""

    name: str
    title: str
    sweeps: tuple[Sweep, ...]
    columns: int
    draws: int = 1000

    def cases(self) -> Iterator[Case]:
        for sweep in self.sweeps:
            for setting in sweep.settings:
                yield from (Case.of(setting, method) for method in sweep.methods)

    @property
    def runs_nelder_mead(self) -> bool:
        return any(is_nelder_mead(method) for sweep in self.sweeps for method in sweep.methods)
