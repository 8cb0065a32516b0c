import struct

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

from bscreader.errors import InputError
from bscreader.files.recordings import open_recording
from recordings.recorded import PARTS, SAMPLES, assert_reads, assert_reads_file_and_pipe, chunk, wav

INT16 = (PARTS[0] * 32768).astype("<i2").tobytes()
TRACKS = PARTS.transpose(1, 0, 2).reshape(300, 6)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize(
    ("kind", "endian"),
    [("WAV", "FILE"), ("WAV", "BIG"), ("WAVEX", "FILE"), ("RF64", "FILE"), ("W64", "FILE")],
)
def test_every_wav_under_a_wrong_suffix(tmp_path, kind, endian, subtype):
    path = tmp_path / "a.cf32"
    for count in (1, 3):
        soundfile.write(path, TRACKS[1:, : 2 * count], 2_400_000, subtype, endian, kind)
        recording = assert_reads_file_and_pipe(SAMPLES[:count, 1:], path)
        assert (recording.sample_rate_hz, recording.raw_format, recording.notes) == (
            2.4e6,
            None,
            (),
        )


@pytest.mark.parametrize("kind", ["FLAC", "AIFF", "AU", "CAF"])
def test_other_lossless_sound(tmp_path, kind):
    soundfile.write(tmp_path / "a", TRACKS, 500_000, "PCM_16", format=kind)
    assert assert_reads_file_and_pipe(SAMPLES, tmp_path / "a").sample_rate_hz == 5e5


@pytest.mark.parametrize(
    ("tracks", "channels", "expected"),
    [(1, None, TRACKS.T[:1]), (2, 2, TRACKS.T[:2]), (3, None, TRACKS.T[:3]), (4, 2, SAMPLES[:2])],
)
def test_magnitudes_and_pairs(tmp_path, tracks, channels, expected):
    # An odd number of bytes, from a writer that is not libsndfile.
    wavfile.write(tmp_path / "a.wav", 10**6, (TRACKS[1:, :tracks] * 128 + 128).astype("u1"))
    assert_reads_file_and_pipe(expected[:, 1:], tmp_path / "a.wav", channels=channels)


@pytest.mark.parametrize("size", [0, 400, 401, 5000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_an_interrupted_recording_is_read_to_its_end(tmp_path, size):
    (tmp_path / "a.wav").write_bytes(wav(INT16 + b"\1", size))
    assert "interrupted" in assert_reads_file_and_pipe(SAMPLES[0], tmp_path / "a.wav").notes[-1]


@pytest.mark.parametrize(("kind", "before", "width"), [("RF64", b"ds64", 28), ("W64", b"data", 20)])
def test_an_interrupted_recording_with_long_sizes(tmp_path, kind, before, width):
    path = tmp_path / "a.wav"
    soundfile.write(path, PARTS[0], 10**6, "PCM_16", format=kind)
    data = bytearray(path.read_bytes())
    end = data.index(before) + 4 + width
    count = 24 if kind == "RF64" else 8
    data[end - count : end] = bytes(count)
    path.write_bytes(data)
    assert "interrupted" in assert_reads_file_and_pipe(SAMPLES[0], path).notes[-1]


def test_a_size_that_wrapped_at_4_gib(tmp_path):
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(wav(INT16, 400))
        file.seek(44 + 400 + 2**32)
        file.write(chunk(b"LIST", b"INFO"))
    assert open_recording([tmp_path / "a.wav"]).num_samples == 100 + 2**30


@pytest.mark.parametrize(
    "auxi",
    [
        bytes(32) + struct.pack("<I", 915_000_000) + bytes(128),
        '<?xml version="1.0"?><Definition RadioCenterFreq="915000000"/>'.encode("utf-16-le"),
    ],
    ids=["binary", "xml"],
)
@pytest.mark.parametrize("padding", [b"", b"\0"])
def test_other_chunks_are_no_samples(tmp_path, auxi, padding):
    before = chunk(b"JUNK", b"odd") + padding + chunk(b"auxi", auxi)
    (tmp_path / "a.wav").write_bytes(wav(INT16, None, before, chunk(b"LIST", b"INFOISFT")))
    recording = assert_reads_file_and_pipe(SAMPLES[0], tmp_path / "a.wav")
    assert (recording.centre_frequency_hz, recording.notes) == (915e6, ())


def test_the_header_counts_before_format(tmp_path):
    (tmp_path / "a.wav").write_bytes(wav(INT16))
    assert "--format" in assert_reads(SAMPLES[0], tmp_path / "a.wav", sample_format="cu8").notes[0]


def test_bad_wavs_are_refused(tmp_path):
    path = tmp_path / "a.wav"
    soundfile.write(path, np.zeros((4000, 2)), 48000, "IMA_ADPCM")
    for data, options, words in [
        (path.read_bytes(), {}, "ADPCM"),
        (wav(INT16)[:30], {}, "cut short"),
        (wav(INT16).replace(b"\1\0\2\0", b"\x99\x09\2\0", 1), {}, "unknown coding"),
        (wav(INT16), {"channels": 3}, "--channels"),
        (INT16, {}, "--format"),
    ]:
        path.write_bytes(data)
        with pytest.raises(InputError, match=words):
            open_recording([path], **options)
