import numpy as np
import pytest
from gnuradio import bscreader

import air_model
from flowgraph_tools import gaussian, post, run_chain

FORMAT = bscreader.load_scenario(link={"edge_periods": 0}).frame_format


@pytest.mark.parametrize("max_items", [97, 100_000])
def test_beams_change_on_the_exact_sample(max_items):
    beams = air_model.random_beams(np.random.default_rng(1), 3, 4)
    source, precoder = bscreader.frame_source(FORMAT), bscreader.precoder(4, 0.5)
    for version, (frame, beam) in enumerate(zip((0, 1, 3), beams, strict=True), 1):
        post(precoder, "design", {"version": version, "beam": beam})
        post(
            source, "pace", {"version": version, "frame": frame, "next_frame": 9, "sounding": True}
        )
    result = run_chain(
        [source, precoder],
        count=4 * FORMAT.frame_samples,
        ports=["frames"],
        max_items=max_items,
    )
    expected = 0.5 * air_model.transmission(FORMAT, beams[[0, 1, 1, 2]], [1, 2, 2, 3])
    np.testing.assert_allclose(result.samples, expected, atol=1e-6)
    assert [sent["design"] for sent in result.messages["frames"]] == [1, 2, 2, 3]


def test_no_input_drives_a_channel_past_full_scale():
    wild = 5 * gaussian(np.random.default_rng(2), 1, 2000)
    wild[0, :3] = np.nan, np.inf, 1e30
    precoder = bscreader.precoder(2, 1.0)
    precoder.set_beam([np.exp(0.7j), 0])
    magnitudes = abs(run_chain([precoder], wild).samples)
    assert 0.999 < magnitudes.max() <= 1


@pytest.mark.parametrize("beam", [[1, 1], [np.nan, 0], [1], [0.1, 0.1, 0.1]])
def test_an_unsafe_beam_is_refused_by_call_and_by_message(beam):
    precoder = bscreader.precoder(2, 1.0)
    with pytest.raises(ValueError, match="norm of at most 1"):
        precoder.set_beam(beam)
    post(precoder, "design", {"version": 0, "beam": np.array(beam, complex)})
    result = run_chain([bscreader.frame_source(FORMAT), precoder], count=100, ports=["frames"])
    np.testing.assert_allclose(result.messages["frames"][0]["beam"], np.sqrt(0.5))


PLAN = {
    "sounded_tags": (2.0, -1.0),
    "stream_tags": (-1.0, 2.0),
    "stream_modes": (-1.0, 5.0),
    "stream_sinr": (-1.0, 30.0),
    "cancelling_weights": (1j, 0.5, 0.25, 0),
}


def first_frame_after(design):
    precoder = bscreader.precoder(2, 1.0)
    post(precoder, "design", {"version": 0, "beam": (1j, 0), "plan": PLAN} | design)
    result = run_chain([bscreader.frame_source(FORMAT), precoder], count=100, ports=["frames"])
    return result.messages["frames"][0]


def test_the_plan_travels_on_as_it_came():
    np.testing.assert_equal(first_frame_after({})["plan"], PLAN)


@pytest.mark.parametrize(
    ("field", "design"),
    [
        ("sounding_scale", {"sounding_scale": "half"}),
        ("sounding_scale", {"sounding_scale": np.nan}),
        ("sounded", {"sounded": 0}),
        ("frame", {"frame": 1.5}),
        ("stream_tags", {"plan": PLAN | {"stream_tags": (0.5, 1)}}),
        ("sounded_tags", {"plan": PLAN | {"sounded_tags": (64, 1)}}),
        ("stream_modes", {"plan": PLAN | {"stream_modes": (12, 1)}}),
        ("stream_sinr", {"plan": PLAN | {"stream_sinr": (1,)}}),
        ("cancelling_weights", {"plan": PLAN | {"cancelling_weights": "none"}}),
    ],
)
def test_a_design_with_a_mistyped_field_is_refused_by_name(field, design, capfd):
    np.testing.assert_allclose(first_frame_after(design)["beam"], np.sqrt(0.5))
    assert f"field {field} must" in "".join(capfd.readouterr())
