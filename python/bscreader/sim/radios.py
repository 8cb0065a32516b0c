"""The figures of each modelled radio. docs/radio-models.md says which of them are assumed."""

from dataclasses import dataclass, replace

from bscreader.limits import MAX_ANTENNAS


@dataclass(frozen=True)
class RadioProfile:
    """One kind of radio. Its filters are those that it uses at 1 MS/s."""

    chains_per_synthesiser: int
    cic_factor: int
    half_bands: int
    last_rx_half_band_taps: int
    loop_delay_samples: int
    adc_bits: int
    dac_bits: int
    image_dbc: float
    oscillator_leakage_dbc: float

    @property
    def converter_rate_hz(self) -> float:
        """The rate on the far side of the filters."""
        return 1e6 * self.cic_factor * 2**self.half_bands


_B210 = RadioProfile(
    chains_per_synthesiser=MAX_ANTENNAS,
    cic_factor=4,
    half_bands=2,
    last_rx_half_band_taps=47,
    loop_delay_samples=35,
    adc_bits=12,
    dac_bits=12,
    image_dbc=-35,
    oscillator_leakage_dbc=-50,
)
_N310 = replace(
    _B210,
    chains_per_synthesiser=2,
    cic_factor=32,
    loop_delay_samples=36,
    adc_bits=16,
    dac_bits=14,
    image_dbc=-60,
    oscillator_leakage_dbc=-60,
)
_X310 = RadioProfile(
    chains_per_synthesiser=1,
    cic_factor=25,
    half_bands=3,
    last_rx_half_band_taps=63,
    loop_delay_samples=45,
    adc_bits=14,
    dac_bits=16,
    image_dbc=-30,
    oscillator_leakage_dbc=-30,
)
PROFILES = {"b210": _B210, "n310": _N310, "x310": _X310, "x410": _X310}

# The rest is assumed, and the same for all. A spectrum is a sum of terms (dBc/Hz, corner in Hz),
# each flat up to its corner and then falling 20 dB a decade.
SYNTHESISER_SPECTRUM = ((-108.0, 100e3), (-96.4, 2e3))
# The reference turns transmitter and receiver alike, so most of its noise cancels. This is left.
REFERENCE_SPECTRUM = ((-105.0, 1e3),)
MAX_SKEW_S = 25e-9
FULL_SCALE_COMPRESSION_DB = 1.0
FULL_SCALE_TURN_DEGREES = 5.0
TAG_LOAD_ERROR = 0.05
