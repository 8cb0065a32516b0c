"""From a scenario and the user's orders to the engine's settings."""

from typing import Any

from bscreader import _inventory
from bscreader.inventory.orders import Orders
from bscreader.scenario import Scenario, load_scenario
from bscreader.scenario.model import gen2_link, gen2_select_link

# A channel near the middle of each region's band.
_FIRST_CHANNEL_HZ = {"us": 915.25e6, "eu": 866.3e6}


def for_inventory(scenario: Scenario | str) -> Scenario:
    """The scenario with Gen2 tags, and a radio that starts on one of its region's channels."""
    scenario = load_scenario(scenario, link={"protocol": "gen2"})
    if first_hz := _FIRST_CHANNEL_HZ.get(scenario.gen2.region):
        return load_scenario(scenario, radio={"frequency_hz": first_hz})
    return scenario


def engine_settings(scenario: Scenario, orders: Orders) -> Any:
    gen2, settings = scenario.gen2, _inventory.InventorySettings()
    settings.access = getattr(
        _inventory.Access, {"auto": "automatic"}.get(gen2.access, gen2.access)
    )
    settings.beams = getattr(_inventory.Beams, gen2.beams)
    settings.region = getattr(_inventory.Region, gen2.region)
    settings.frequency_hz = scenario.radio.frequency_hz
    settings.amplitude = scenario.radio.amplitude
    settings.link = gen2_link(scenario)
    settings.select_link = gen2_select_link(scenario)
    settings.session = gen2.session
    settings.target = getattr(_inventory.Target, gen2.target)
    settings.tid_words, settings.user_words = orders.tid_words, orders.user_words
    settings.seed = orders.seed
    if orders.write:
        settings.write = _inventory.WriteOrder(**vars(orders.write))
    return settings
