"""The paper's results figures, numbered as there. Those that depend on noise show both levels."""

from bscreader.experiments.study.plan import UPPER_BOUND, Chart, Setting, Sweep

# The level that the paper's figures appear to have used, then the one that it prints.
NOISES_DBM = (-140.0, -170.0)
GRIDS: dict[str, tuple[float, ...]] = {
    "field_m": tuple(range(20, 201, 20)),
    "antennas": tuple(range(4, 21, 2)),
    "tags": tuple(range(1, 13)),
    "eta": tuple(step / 10 for step in range(11)),
    "snr_db": tuple(range(0, 61, 10)),
    "starts": (3, 5, 10, 15, 20),
}
SIZE_AXES = ("field_m", "antennas", "tags")
CONVERGENCE_SNRS_DB = (10, 20, 30)
SEMI_ADAPTIVE = ("precoder-only", "combiner-only", "alpha-only")


def paper_charts(joint: str = "joint") -> dict[str, Chart]:
    """`joint` names the method that is used as the joint design in figures 3 to 5."""

    def chart(
        name: str,
        title: str,
        axes: tuple[str, ...],
        methods: tuple[str, ...],
        metrics: tuple[str, ...] = ("sum_rate",),
    ) -> Chart:
        sweeps = tuple(
            Sweep(Setting(noise_dbm=noise_dbm), axis, GRIDS[axis], methods, metric)
            for metric in metrics
            for noise_dbm in NOISES_DBM
            for axis in axes
        )
        return Chart(name, title, sweeps, len(axes))

    cheap = ("nelder-mead", "nelder-mead-fixed-alpha", "high-snr", "low-snr", "joint")
    against_snr = [
        Sweep(Setting(), "snr_db", GRIDS["snr_db"], cheap, metric) for metric in ("sum_rate", "gap")
    ]
    against_starts = [
        Sweep(Setting().but(snr_db=snr), "starts", GRIDS["starts"], ("joint", "nelder-mead"), "gap")
        for snr in CONVERGENCE_SNRS_DB
    ]
    optimisers = [
        Sweep(Setting(), "noise_dbm", NOISES_DBM, ("joint", "nelder-mead", UPPER_BOUND), metric)
        for metric in ("sum_rate", "gap")
    ]
    all_axes = (*SIZE_AXES, "eta")
    benchmarks = (joint, "low-high", "weighted-energy", "mrt-zf")
    charts = [
        Chart("fig2a", "Low-complexity designs against Algorithm 3", tuple(against_snr), 2),
        Chart("fig2b", "Convergence of Algorithm 3", tuple(against_starts), 3),
        chart("fig3a", "The joint precoder", SIZE_AXES, (joint,), ("angle_deg",)),
        chart("fig3b", "The two asymptotic designs", SIZE_AXES, ("high-snr", "low-snr")),
        chart(
            "fig3c",
            "The joint design's coefficients",
            SIZE_AXES,
            (joint,),
            ("full_reflection_percent", "mean_alpha"),
        ),
        chart("fig4", "Semi-adaptive schemes", all_axes, (joint, *SEMI_ADAPTIVE)),
        chart("fig5", "The joint design against the benchmarks", all_axes, benchmarks),
        Chart("optimisers", "The joint solver against Algorithm 3", tuple(optimisers), 2),
    ]
    return {chart.name: chart for chart in charts}
