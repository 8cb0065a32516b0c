"""What an EPC stands for in GS1's Tag Data Standard."""

from functools import lru_cache


@lru_cache(maxsize=4096)
def gs1_uri(epc_hex: str) -> str | None:
    """The pure-identity URI, like urn:epc:id:sgtin:0614141.812345.6789. None if it has none."""
    # No scheme is shorter than 96 bits, and most tags that are not GS1's start with E2 or 00.
    if len(epc_hex) < 24 or not "2C" <= epc_hex[:2].upper() <= "41":
        return None
    import epcpy

    try:
        return str(epcpy.hex_to_tag_encodable(epc_hex).epc_uri)
    except epcpy.ConvertException:
        return None
