"""I/Q combining, phase noise and the floors on incident power, against formulas written here."""

import itertools
import json

import numpy as np
import pytest
from click.testing import CliRunner

import paper_formula as paper
from bscreader import _kernels, _solver, solve
from bscreader.cli.solve import command
from bscreader.designs import LIVE_METHODS, evaluate, solve_live, upper_bound
from bscreader.designs.goal_options import GoalOptions, checked_goal
from bscreader.designs.problem import Problem
from bscreader.errors import InputError

KINDS = {"complex": ["complex"] * 4, "iq": ["iq"] * 4, "mixed": ["iq", "complex", "iq", "iq"]}
STEPS = (np.array([0.4, 1.4, 2.8, 10]), np.array([0.125, 0.25, 0.5, 1]))
AIMS = {
    "sum-rate": {},
    "max-min": {"objective": "max-min"},
    "proportional-fair": {"objective": "proportional-fair"},
    "ceiling": {"objective": "goodput", "ceiling_sinr": 2.0},
    "steps": {"objective": "goodput", "rate_steps": STEPS},
}


def impaired(seed, antennas, tags):
    H, model = paper.impaired_model(seed, antennas, tags)
    sources = paper.gaussian(np.random.default_rng([seed, 3]), antennas, antennas, antennas)
    return H, model | {"phase_noise": 1e-8 * sources}


def unit_beams(seed, count, antennas):
    beams = paper.gaussian(np.random.default_rng([seed, 4]), count, antennas)
    return beams / np.linalg.norm(beams, axis=1, keepdims=True)


def mmse_sinr(H, precoders, alpha, combining, order=None, **model):
    """For each row of `precoders`, from the covariance C and the pseudo-covariance P of the rest.

    An I/Q tag's is that of the widely linear receiver, which weighs both y and its conjugate.
    """
    is_iq, antennas = np.array(combining) == "iq", len(H)
    f = np.atleast_2d(precoders)
    u = H * (np.sqrt(alpha) * (f @ model.get("forward", H)))[:, None]
    leaked = (f @ model.get("leakage_noise", np.zeros((antennas, antennas))).T)[..., None]
    phase = np.einsum("snt,bt->bns", model.get("phase_noise", np.zeros((0, antennas, antennas))), f)
    sinr = np.zeros((len(f), H.shape[1]))
    for tag in range(H.shape[1]):
        rest = np.arange(H.shape[1]) != tag
        if order is not None:
            rest[list(order[: order.index(tag)])] = False
        everything = np.concatenate([u[..., rest], leaked, phase], axis=2)
        real = np.concatenate([u[..., rest & is_iq], phase], axis=2)
        C = model.get("noise_covariance", 1e-17 * np.eye(antennas))
        C = C + everything @ everything.conj().swapaxes(1, 2)
        own = u[..., tag, None]
        if is_iq[tag]:
            P = real @ real.swapaxes(1, 2)
            C, own = np.block([[C, P], [P.conj(), C.conj()]]), np.hstack([own, own.conj()]) / 2**0.5
        sinr[:, tag] = (own.conj() * np.linalg.solve(C, own)).sum(axis=(1, 2)).real
    return sinr


def value_of(sinr, combining, objective="sum-rate", ceiling_sinr=np.inf, rate_steps=None):
    if rate_steps:
        return np.r_[0, rate_steps[1]][np.searchsorted(rate_steps[0], sinr, "right")].sum(-1)
    share = np.where(np.array(combining) == "iq", 0.5, 1)
    rates = share * np.log2(1 + np.minimum(sinr, ceiling_sinr) / share)
    if objective == "proportional-fair":
        return rates.prod(-1) ** (1 / len(share))
    return rates.min(-1) if objective == "max-min" else rates.sum(-1)


@pytest.mark.parametrize("order", [None, (2, 0, 3, 1)])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("antennas", range(1, 5))
def test_scores_match_the_widely_linear_formula(antennas, kind, order):
    H, model = impaired(antennas, antennas, 4)
    f, alpha = unit_beams(0, 1, antennas)[0], np.linspace(0.02, 0.07, 4)
    receiver = {"receiver": "sic", "order": order} if order else {}
    design = evaluate(H, f, alpha, combining=KINDS[kind], **model, **receiver)
    expected = mmse_sinr(H, f, alpha, KINDS[kind], order, **model)[0]
    np.testing.assert_allclose(design.sinr, expected, rtol=1e-9)
    assert design.sum_rate == pytest.approx(value_of(expected, KINDS[kind]))
    np.testing.assert_allclose(design.incident_w, np.abs(f @ model["forward"]) ** 2)
    paper.assert_feasible(design)

    # The search has a quicker route to the same value.
    problem = Problem(H, power_w=1.0, noise_w=1e-17, alpha_min=0, alpha_max=1, **model)
    problem = problem._replace(combining=KINDS[kind])
    goal, point = checked_goal(GoalOptions(), problem), np.r_[f.view(float), np.sqrt(alpha)]
    nats = _solver.merit(problem, goal, point, order, np.inf)[0]
    assert nats / np.log(2) == pytest.approx(design.sum_rate, rel=1e-9)


@pytest.mark.parametrize("options", [{}, {"receiver": "sic"}, {"combiner": "zf"}])
@pytest.mark.parametrize("kind", KINDS)
def test_the_stated_sinr_is_what_the_combiners_give_on_samples(kind, options):
    H, model = impaired(0, 3, 4)
    design = solve(H, combining=KINDS[kind], **model, **options)
    rng, count, f = np.random.default_rng(0), 100_000, design.precoder
    is_iq = np.array(KINDS[kind]) == "iq"
    symbols = np.where(is_iq, rng.choice([-1, 1], (count, 4)), paper.gaussian(rng, count, 4))
    noise = paper.gaussian(rng, count, 3) @ np.linalg.cholesky(model["noise_covariance"]).T
    noise += paper.gaussian(rng, count, 1) * (model["leakage_noise"] @ f)
    noise += rng.normal(size=(count, 3)) @ (model["phase_noise"] @ f)
    cascades = H * np.sqrt(design.alpha) * (f @ model["forward"])
    for tag in design.order or range(4):
        g = design.combiners[:, tag].conj()
        heard, gain = (symbols @ cascades.T + noise) @ g, g @ cascades[:, tag]
        rest = heard - gain * symbols[:, tag]
        if is_iq[tag]:
            assert gain.real > 0
            measured = gain.real**2 / (2 * rest.real.var())
        else:
            measured = abs(gain) ** 2 / rest.var()
        assert measured == pytest.approx(design.sinr[tag], rel=0.02)
        if design.order:
            symbols[:, tag] = 0


@pytest.mark.parametrize("order", [None, (2, 0, 3, 1)])
@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("antennas", [2, 3, 4])
def test_gradient_matches_finite_differences(antennas, limited, kind, aim, order):
    H, model = impaired(antennas, antennas, 4)
    problem = Problem(H, power_w=1.0, noise_w=1e-17, alpha_min=0.01, alpha_max=0.078, **model)
    problem = problem._replace(combining=KINDS[kind])
    limits = {"peak_power_w": 1.2 / antennas, "min_incident_w": 5e-8} if limited else {}
    goal = checked_goal(GoalOptions(**AIMS[aim], **limits), problem)
    size = 2 * antennas + 4
    for point in np.random.default_rng(0).uniform(0.3, 1, (2, size)):
        value, gradient = _solver.merit(problem, goal, point, order, 2)
        ahead, behind = (
            np.array([_solver.merit(problem, goal, point + s, order, 2)[0] for s in steps])
            for steps in (1e-6 * np.eye(size), -1e-6 * np.eye(size))
        )
        assert np.abs(gradient).max() > 1e-3 * value
        np.testing.assert_allclose(gradient, (ahead - behind) / 2e-6, atol=1e-6 * value)


@pytest.mark.parametrize("floored", [False, True])
@pytest.mark.parametrize("receiver", ["mmse", "sic"])
@pytest.mark.parametrize("combining", [["complex"] * 3, ["iq"] * 3, ["iq", "complex", "iq"]])
@pytest.mark.parametrize("seed", range(3))
def test_brute_force_over_beams_states_and_orders_finds_no_better(
    seed, combining, receiver, floored
):
    H, model = impaired(seed, 2, 3)
    beams = unit_beams(seed, 600, 2)
    incident_w = np.abs(beams @ model["forward"]) ** 2
    floor_w = 0.6 * incident_w.min(axis=1).max() * floored
    beams = beams[incident_w.min(axis=1) >= floor_w]
    orders = itertools.permutations(range(3)) if receiver == "sic" else [None]
    sinrs = np.concatenate(
        [
            mmse_sinr(H, beams, np.array(alpha), combining, order, **model)
            for order, alpha in itertools.product(orders, itertools.product([0, 0.078], repeat=3))
        ]
    )
    options = {"receiver": receiver, "alpha_states": [0, 0.078], "min_incident_w": floor_w}
    for aims in AIMS.values():
        design = solve(H, combining=combining, **model, **aims, **options)
        sinr = mmse_sinr(H, design.precoder, design.alpha, combining, design.order, **model)[0]
        assert design.objective_value == pytest.approx(value_of(sinr, combining, **aims))
        assert design.objective_value >= 0.998 * value_of(sinrs, combining, **aims).max(), aims
        assert design.incident_w.min() >= floor_w


@pytest.mark.parametrize("seed", range(4))
def test_the_plain_sum_rate_beats_brute_force_and_stays_under_the_bound(seed):
    H, model = impaired(seed, 2, 4)
    design, beams = solve(H, combining="iq", **model), unit_beams(seed, 500, 2)
    for alpha in itertools.product([0.01, 0.078], repeat=4):
        sinrs = mmse_sinr(H, beams, np.array(alpha), KINDS["iq"], **model)
        assert design.sum_rate >= value_of(sinrs, KINDS["iq"]).max()
    del model["phase_noise"]
    assert design.sum_rate <= upper_bound(H, **model)


@pytest.mark.parametrize("objective", ["max-min", "proportional-fair"])
@pytest.mark.parametrize("combining", ["complex", "iq"])
def test_a_fair_objective_mutes_no_tag(objective, combining):
    for seed in range(12):
        H = paper.channel(seed, 2, 4)
        design = solve(H, objective=objective, alpha_states=[0, 0.078], combining=combining)
        assert design.objective_value > 0


def test_a_lone_tag_has_the_same_sinr_either_way():
    H = paper.channel(0, 3, 1)
    assert solve(H, combining="iq").sinr == pytest.approx(solve(H).sinr)


def test_the_common_phase_is_free_but_the_combiners_turn_with_it():
    H, model = impaired(0, 2, 4)
    design = solve(H, combining="iq", **model)
    turned = evaluate(H, 1j * design.precoder, design.alpha, combining="iq", **model)
    np.testing.assert_allclose(turned.sinr, design.sinr)
    np.testing.assert_allclose(turned.combiners, 1j * design.combiners)


@pytest.mark.parametrize("noise_w", [1e-20, 1e-26, 1e-32])
def test_two_antennas_separate_four_tags_at_any_snr(noise_w):
    H = paper.channel(0, 2, 4)
    design = solve(H, combining="iq", noise_w=noise_w)
    forced = evaluate(H, design.precoder, design.alpha, "zf", combining="iq", noise_w=noise_w)
    assert design.sinr.min() > 1e-19 / noise_w
    np.testing.assert_allclose(forced.sinr, design.sinr, rtol=0.05)


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("receiver", ["mmse", "sic"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_warm_solve_keeps_what_it_was_given(kind, receiver, aim):
    H, model = impaired(0, 3, 4)
    options = model | AIMS[aim] | {"combining": KINDS[kind], "receiver": receiver}
    options |= {"min_incident_w": 4e-9, "peak_power_w": 0.5, "allow_mute": True}
    cold = solve(H, **options)
    warm = solve(H, warm_start=cold, **options)
    assert warm.objective_value >= cold.objective_value * (1 - 1e-6)
    assert warm.incident_w.min() >= 4e-9
    assert np.abs(warm.precoder).max() ** 2 <= 0.5 * (1 + 1e-12)


@pytest.mark.parametrize("is_mixed", [False, True])
@pytest.mark.parametrize(
    ("receivers", "transmitters", "tags"), [(4, 4, 8), (4, 4, 9), (2, 5, 3), (5, 2, 11), (9, 9, 17)]
)
def test_the_quick_route_holds_past_eight_rows_and_tags(receivers, transmitters, tags, is_mixed):
    rng = np.random.default_rng(0)
    H, forward = (1e-4 * paper.gaussian(rng, rows, tags) for rows in (receivers, transmitters))
    leakage, *sources = 1e-8 * paper.gaussian(rng, 4, receivers, transmitters)
    model = {"forward": forward, "leakage_noise": leakage, "phase_noise": np.array(sources)}
    model["combining"] = ["complex" if is_mixed and tag % 4 == 1 else "iq" for tag in range(tags)]
    budgets = {"power_w": 1.0, "noise_w": 1e-17, "alpha_min": 0, "alpha_max": 1}
    problem = Problem(H, noise_covariance=None, **budgets, **model)
    f, alpha = unit_beams(0, 1, transmitters)[0], np.linspace(0.2, 0.9, tags)
    point = np.r_[f.view(float), np.sqrt(alpha)]

    def merit(at, sharpness=10, **options):
        goal = checked_goal(GoalOptions(**options), problem)
        return _solver.merit(problem, goal, at, None, sharpness)

    exact = evaluate(H, f, alpha, **budgets, **model).sum_rate
    assert merit(point, np.inf)[0] / np.log(2) == pytest.approx(exact, rel=1e-9)
    value, gradient = merit(point, **AIMS["steps"])
    ahead, behind = (
        np.array([merit(point + step, **AIMS["steps"])[0] for step in steps])
        for steps in (1e-6 * np.eye(len(point)), -1e-6 * np.eye(len(point)))
    )
    assert np.abs(gradient).max() > 1e-3 * value
    np.testing.assert_allclose(gradient, (ahead - behind) / 2e-6, atol=1e-6 * value)


def test_every_instruction_set_gives_the_same_design():
    H, model = impaired(0, 4, 7)
    options = model | AIMS["steps"] | {"combining": "iq", "allow_mute": True}
    best = solve(H, **options)
    try:
        for target in _kernels.simd_targets():
            _kernels.select_simd_target(target)
            np.testing.assert_array_equal(solve(H, **options).precoder, best.precoder)
    finally:
        _kernels.select_simd_target("")


def test_warm_solves_keep_up_with_cold_ones_on_a_drifting_channel():
    totals = np.zeros(2)
    for seed in range(10):
        rng, (H, model) = np.random.default_rng(seed), impaired(seed, 4, 7)
        options = AIMS["steps"] | {"combining": "iq", "allow_mute": True}
        options["phase_noise"] = model["phase_noise"]
        options["min_incident_w"] = 0.1 * np.mean(np.abs(H) ** 2, axis=0)
        warm, spread = solve(H, **options), np.sqrt(np.mean(np.abs(H) ** 2, axis=0))
        for _ in range(15):
            H = np.sqrt(1 - 0.05**2) * H + 0.05 * spread * paper.gaussian(rng, 4, 7)
            warm = solve(H, warm_start=warm, **options)
        totals += warm.objective_value, solve(H, **options).objective_value
    assert totals[0] >= 0.95 * totals[1] > 0


@pytest.mark.parametrize("seed", range(5))
def test_a_warm_solve_unmutes_a_tag_that_has_come_within_reach(seed):
    H = 1e-3 * paper.gaussian(np.random.default_rng(seed), 4, 5)
    options = AIMS["steps"] | {"combining": "iq", "allow_mute": True}
    earlier = solve(H * [1, 1, 1, 1, 0], **options)
    earlier.alpha[-1] = 0
    assert solve(H, warm_start=earlier, **options).objective_value == pytest.approx(5)


@pytest.mark.parametrize("is_warm", [False, True])
@pytest.mark.parametrize("share", [0.5, 0.99, 2, 1e6])
@pytest.mark.parametrize("seed", range(6))
def test_floors_are_met_or_missed_by_as_little_as_any_beam(seed, share, is_warm):
    H, shape = paper.channel(seed, 2, 4), np.array([1, 2, 0, 0.5])
    best_w = (np.abs(unit_beams(seed, 50_000, 2) @ H[:, shape > 0]) ** 2 / shape[shape > 0]).min(1)
    floors_w = share * best_w.max() * shape
    start = solve(H, allow_mute=True) if is_warm else None
    design = solve(H, allow_mute=True, min_incident_w=floors_w, warm_start=start)
    least = (np.abs(design.precoder @ H)[shape > 0] ** 2 / floors_w[shape > 0]).min()
    assert least >= min(1, 0.995 / share)
    paper.assert_feasible(design, alpha_min=0)


def test_a_floor_holds_for_a_tag_that_is_not_heard_and_spares_one_that_nothing_reaches():
    H, forward = paper.channel(0, 3, 3), paper.channel(1, 3, 3)
    H[:, 0] = forward[:, 1] = 0
    floor_w = 0.9 * np.linalg.norm(forward[:, 0]) ** 2
    design = solve(H, forward=forward, min_incident_w=[floor_w, floor_w, 0])
    assert design.incident_w[0] == pytest.approx(floor_w, rel=0.01)
    assert design.incident_w[0] >= floor_w


@pytest.mark.parametrize("method", [name for name in LIVE_METHODS if name != "joint"])
def test_other_methods_keep_their_beam_and_get_their_own_kind_of_combiner(method):
    H, model = impaired(0, 2, 3)
    combining, sources = ["iq", "complex", "iq"], model.pop("phase_noise")
    before = solve_live(H, method, starts=1, **model)
    model |= {"phase_noise": sources}
    design = solve_live(H, method, starts=1, combining=combining, min_incident_w=1.0, **model)
    np.testing.assert_allclose(design.precoder, before.precoder)
    np.testing.assert_allclose(design.alpha, before.alpha)
    np.testing.assert_allclose(design.incident_w, np.abs(design.precoder @ model["forward"]) ** 2)
    if method == "low-high":
        low = solve(H, "low-snr", **model)
        method = "low-snr" if np.allclose(low.precoder, design.precoder) else "high-snr"
    if method in ("nelder-mead", "nelder-mead-fixed-alpha", "combiner-only", "low-snr"):
        expected = mmse_sinr(H, design.precoder, design.alpha, combining, **model)[0]
        np.testing.assert_allclose(design.sinr, expected)
        return
    heard = design.combiners.conj().T @ H * (design.precoder @ model["forward"])
    for tag, other in ((0, 2), (2, 0)):
        assert max(abs(heard[tag, other].real), abs(heard[tag, 1])) < 1e-9 * heard[tag, tag].real


@pytest.mark.parametrize("nothing", [None, [], np.zeros((0, 3, 3))])
def test_options_that_ask_for_nothing_change_nothing(nothing):
    H = paper.channel(0, 3, 4)
    design = solve(H, combining=KINDS["complex"], phase_noise=nothing)
    np.testing.assert_array_equal(design.precoder, solve(H).precoder)
    assert solve(H, "low-snr", phase_noise=nothing).sum_rate == solve(H, "low-snr").sum_rate


@pytest.mark.parametrize("method", ["joint", "mrt-zf"])
@pytest.mark.parametrize(
    "options",
    [
        *({"combining": bad} for bad in ("real", None, 1, [], ["iq"], ["iq", 2, "iq"], b"iq")),
        *({"phase_noise": np.ones(shape)} for shape in [(2, 2), (8, 2, 2), (1, 3, 2), (1, 0, 2)]),
        *({"phase_noise": np.full((1, 2, 2), bad)} for bad in (np.nan, 1e20, "a")),
        {"phase_noise": [[[1, 2], [3]]]},
        *({"min_incident_w": bad} for bad in (-1, np.nan, np.inf, [1, 2], "1", 1j, [])),
        {"combining": "iq", "ambient_w": 1e-6},
        {"min_incident_w": 1e-6, "energy_share": 0.5},
    ],
)
def test_bad_input_is_refused_by_name(options, method):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(paper.channel(0, 2, 3), method, **options)


def test_the_command_takes_all_three(tmp_path):
    H, model = impaired(0, 2, 3)
    path = str(tmp_path / "channel.npz")
    np.savez(path, H=H, phase_noise=model["phase_noise"])
    arguments = [path, "--combining", "IQ,complex,iq", "--phase-noise", path]
    arguments += ["--min-incident", "-50dBm,0,1e-8W"]
    record = json.loads(CliRunner().invoke(command, [*arguments, "--json"]).output)
    design = solve(
        H,
        combining=["iq", "complex", "iq"],
        phase_noise=model["phase_noise"],
        min_incident_w=[1e-8, 0, 1e-8],
    )
    assert record["sum_rate"] == pytest.approx(design.sum_rate, rel=1e-4)
    assert record["incident_w"] == pytest.approx(design.incident_w, rel=1e-2)
    assert record["combining"] == ["iq", "complex", "iq"]
    table = CliRunner().invoke(command, arguments).output
    assert f"{0.5 * np.log2(1 + 2 * record['sinr'][0]):.3f}" in table
    assert f"{10 * np.log10(record['incident_w'][0]) + 30:.1f}" in table
