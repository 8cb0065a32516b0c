import pytest

from stand_in_tools import require_stand_in


@pytest.fixture(autouse=True)
def only_the_stand_in_is_opened(monkeypatch):
    """With any other arguments, UHD would look for radios on the network."""
    require_stand_in()
    from gnuradio import uhd

    def guarded(make):
        def open_device(device_args, *rest):
            assert device_args.startswith("type=bscreader_stand_in,")
            return make(device_args, *rest)

        return open_device

    for name in ("usrp_source", "usrp_sink"):
        monkeypatch.setattr(uhd, name, guarded(getattr(uhd, name)))
