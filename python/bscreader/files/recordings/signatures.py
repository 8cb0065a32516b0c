"""Tells the kind of a file from its first bytes, and refuses the kinds that cannot be read.

Libraries that do this go by as few as two bytes, with which raw samples often start by chance.
"""

import re
import zlib

from bscreader.errors import InputError

HEAD_BYTES = 1 << 14

_READABLE = {
    "wav": rb"(RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91\xcf\x11",
    "sound": rb"fLaC[\x00\x80]|FORM....AIF[FC]|\.snd\0\0|caff\0\x01",
    "array": rb"\x93NUMPY|MATLAB [57]\.",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb".{257}ustar",
}

_UNPACK = "unpack it first"
_AS_CSV = "save the waveform as CSV"
_AS_SAMPLES = "export the samples as WAV, SigMF or raw cf32"
_NO_RECORDING = "give the file of samples"
# Each kind's name, the cure, and how it starts.
_UNREADABLE = [
    ("compressed with gzip", "unpack it, or pipe it in with zcat", rb"\x1f\x8b\x08[\0-\x1f]"),
    ("compressed with bzip2", "unpack it, or pipe it in with bzcat", rb"BZh[1-9](1AY&SY|\x17rE8P)"),
    ("compressed with xz", "unpack it, or pipe it in with xzcat", rb"\xfd7zXZ\0"),
    ("compressed with Zstandard", "unpack it, or pipe it in with zstdcat", rb"\x28\xb5\x2f\xfd"),
    ("compressed with LZ4", "unpack it, or pipe it in with lz4cat", rb"\x04\x22\x4d\x18"),
    ("a 7-Zip archive", _UNPACK, rb"7z\xbc\xaf\x27\x1c"),
    ("a RAR archive", _UNPACK, rb"Rar!\x1a\x07"),
    ("an HDF5 file but no MAT-file", "save the samples as .npy", rb"\x89HDF\r\n\x1a\n"),
    ("a Python pickle", "save the samples with numpy.save", rb"\x80[\x04\x05]\x95....\0\0\0\0"),
    ("a Parquet or Arrow table", "save the samples as .npy or CSV", rb"PAR1\x15|ARROW1"),
    ("in Octave's own format", "save it with -v7", rb"Octave-1-[LB]"),
    ("a LabVIEW TDMS file", _AS_SAMPLES, rb"TDSm"),
    ("a MIDAS BLUE file", _AS_SAMPLES, rb"BLUE(EEEI|IEEE)"),
    ("a SatDump ZIQ file", _AS_SAMPLES, rb"ZIQ[_2]"),
    ("a packet capture", _AS_SAMPLES, rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n....M<\+\x1a"),
    ("an rtl_tcp stream", "pipe it through tail -c +13, with --format cu8", rb"RTL0\0\0\0"),
    ("a Tektronix waveform", _AS_CSV, rb"..:WFM#00|:WFM(PRE|P|O|OUTPRE):"),
    ("a LeCroy trace", _AS_CSV, rb".{0,32}WAVEDESC"),
    ("a Keysight or Rigol waveform", _AS_CSV, rb"(AG|RG)(0[1-3]|10)....(\0{4})?[\x01-\x10]\0\0\0"),
    ("a Rigol waveform", _AS_CSV, rb"\xa5\xa5(\0\0|\x38\0)|\x01\xff\xff\xff..\0\0DS"),
    ("a Saleae capture", _AS_CSV, rb"<SALEAE>"),
    ("a Flipper Zero file, which has no samples", _NO_RECORDING, rb"Filetype: Flipper"),
    ("compressed sound or video", _AS_SAMPLES, rb"OggS\0|ID3[\x02-\x04]\0|....ftyp|wvpk"),
    ("a RIFF file but no WAV", _AS_SAMPLES, rb"RIFF"),
    ("a picture", _NO_RECORDING, rb"\x89PNG\r\n|\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif)|GIF8[79]a"),
    ("a PDF", _NO_RECORDING, rb"%PDF-"),
    ("an Office document", "save it as CSV", rb"\xd0\xcf\x11\xe0\xa1\xb1"),
    ("XML or a web page", _NO_RECORDING, rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html)"),
    ("a Git LFS pointer", "fetch the file with git lfs pull", rb"version https://git-lfs"),
]


def kind_of(head: bytes) -> str | None:
    """Gives "wav", "sound", "array", "zip" or "tar", and None for any other file."""
    return next((kind for kind, start in _READABLE.items() if re.match(start, head, re.S)), None)


def refuse_unreadable(name: str, head: bytes) -> None:
    """Raises InputError if the file starts with a header that no reader here knows."""
    for what, cure, start in _UNREADABLE:
        if re.match(start, head, re.S):
            raise InputError(f"{name}: is {what}: {cure}")
    # SDRangel's header has no signature, but ends with its own checksum.
    if head[28:32] == zlib.crc32(head[:28]).to_bytes(4, "little"):
        sample_format = "ci16" if head[20] == 16 else "ci32"
        raise InputError(
            f"{name}: is an SDRangel recording: pipe it through tail -c +33, with --format"
            f" {sample_format} --sample-rate {int.from_bytes(head[:4], 'little')}"
        )
