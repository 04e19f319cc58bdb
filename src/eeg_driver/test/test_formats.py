"""The binary formats, and the public sample files."""

import json
import subprocess
import sys

import eeg_files as files
import numpy as np
import pytest
from eeg_files import NAMES, events, load, patch, signal

from bci_core import BciError

VALUES = signal()
WRITERS = {
    "a.vhdr": files.write_brainvision,
    "a_raw.fif": files.write_fif,
    "a.set": files.write_eeglab,
    "a.gdf": files.write_gdf,
    "a.xdf": files.write_xdf,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_what_was_written(tmp_path, name, capsys):
    path = WRITERS[name](tmp_path / name, VALUES)
    recording, samples = load(path)
    assert (recording.channels, recording.rate_hz, recording.warnings) == (NAMES, 128, [])
    np.testing.assert_allclose(samples, VALUES, atol=1e-3)
    assert events(recording) == [(128, "769" if name == "a.gdf" else "left")]
    np.testing.assert_array_equal(load(f"{path}@1:3")[1], samples[128:384])
    assert not capsys.readouterr().out


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("share", [0.02, 0.7])
def test_a_truncated_file_never_passes_in_silence(tmp_path, name, share):
    path = WRITERS[name](tmp_path / name, VALUES)
    data = path.with_suffix({".vhdr": ".eeg", ".set": ".fdt"}.get(path.suffix, path.suffix))
    data.write_bytes(data.read_bytes()[: int(share * data.stat().st_size) | 1])
    try:
        recording, samples = load(path)
    except BciError as error:
        assert "truncated" in str(error)
        if "can be saved" not in str(error):
            return
        recording, samples = load(str(error).split()[-1])
    assert "truncated" in " ".join(recording.warnings)
    np.testing.assert_allclose(samples, VALUES[: len(samples)], atol=1e-3)


@pytest.mark.parametrize(("unit", "factor"), [(b"mV", 1e-3), (b"\xb5V", 1)])
def test_gdf_units_that_mne_passes_on(tmp_path, unit, factor):
    recording, samples = load(files.write_gdf(tmp_path / "a.gdf", VALUES * factor, unit))
    np.testing.assert_allclose(samples, VALUES, atol=1e-2)
    assert not recording.warnings


def test_absurd_headers_never_reach_mne(tmp_path):
    for offset in (236, 252):
        patch(files.write_gdf(tmp_path / "a.gdf", VALUES), offset, b"\xff\xff\xff\x7f")
        with pytest.raises(BciError, match="it claims"):
            load(tmp_path / "a.gdf")
    header = files.write_brainvision(tmp_path / "a.vhdr", VALUES)
    header.write_bytes(header.read_bytes().replace(b"Channels=3", b"Channels=3000000000"))
    with pytest.raises(BciError, match="claims 3000000000 channels"):
        load(header)


def test_brainvision_pauses_stated_length_and_companions(tmp_path):
    path = tmp_path / "a.vhdr"
    files.write_brainvision(path, VALUES, ["New Segment,,201", "Stimulus,S  1,301"])
    recording, _ = load(path.with_suffix(".eeg"))
    assert [b.first_sample for b in recording.blocks(999)] == [0, 201]
    assert events(recording) == [(301, "S  1")]
    files.write_brainvision(path, VALUES, more="DataPoints=1024\n")
    with pytest.raises(BciError, match="promises 8 s, and 4 s can be saved"):
        load(path)
    path.with_suffix(".eeg").unlink()
    with pytest.raises(BciError, match=r"missing.*a\.eeg"):
        load(path)


@pytest.mark.parametrize(
    ("kind", "gain"), [("int16", "0.5"), ("int32", "0.5muV"), ("float32", "5e-4mV")]
)
def test_bci2000(tmp_path, kind, gain):
    counts, codes = np.rint(VALUES * 2), np.repeat([0, 200, 0, 1], 128)
    recording, samples = load(files.write_bci2000(tmp_path / "a.dat", counts, codes, kind, gain))
    assert (recording.channels, recording.rate_hz, recording.warnings) == (NAMES, 128, [])
    np.testing.assert_allclose(samples, (counts - [0, 10, 0]) * 0.5)
    assert events(recording) == [(128, "200"), (384, "1")]
    assert recording.markers[0].duration_s == 1


def test_xdf_agrees_with_pyxdf(tmp_path):
    import pyxdf

    path = files.write_xdf(tmp_path / "a.xdf", VALUES * 1e-6, "volts")
    (eeg, cues), _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    recording, samples = load(path)
    np.testing.assert_allclose(samples, eeg["time_series"] * 1e6, rtol=1e-6)
    nearest = np.argmin(np.abs(eeg["time_stamps"] - cues["time_stamps"][0]))
    assert events(recording) == [(nearest, "left")]


def test_xdf_follows_a_clock_reset(tmp_path):
    parts = [files.xdf_header(1, "amp"), files.xdf_header(2, "cues", "Markers")]
    parts += [files.xdf_offset(1, 9000, -8900), files.xdf_samples(1, 9000, VALUES[:256])]
    parts += [files.xdf_samples(1, 5, VALUES[256:]), files.xdf_offset(1, 7, 105)]
    parts += [files.xdf_samples(2, 111, ["after"])]
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + b"".join(parts))
    recording, _ = load(tmp_path / "a.xdf")
    assert [b.first_sample for b in recording.blocks(999)] == [0, 1280]
    assert events(recording) == [(1408, "after")]


def test_xdf_with_two_headsets_asks_which(tmp_path):
    path = files.write_xdf(tmp_path / "a.xdf", VALUES)
    more = files.xdf_header(3, "other", names=["O2"]) + files.xdf_samples(3, 0, VALUES[:, :1])
    path.write_bytes(path.read_bytes() + more)
    with pytest.raises(BciError, match=r"amp \(1\), other \(3\).*input.xdf_stream"):
        load(path)
    assert load(path, xdf_stream="other")[0].channels == ("O2",)


def inspect(*words):
    command = [sys.executable, "-m", "bci_cli", "inspect", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_inspect_prints_the_contracts_fields(tmp_path):
    values = VALUES + 60_000
    values[5, 1], values[:, 2] = np.nan, 7
    path = files.write_brainvision(tmp_path / "a.vhdr", values, ["Comment,a\x1b[2J,129"])
    document = json.loads(inspect(path, "--json").stdout)
    assert [document[k] for k in ("channels", "rate_hz", "samples")] == [list(NAMES), 128, 512]
    np.testing.assert_allclose(document["std_uv"], np.nanstd(values, axis=0), atol=1e-3)
    assert [(e["time_s"], e["label"]) for e in document["events"]] == [(1, "a\x1b[2J")]
    assert [w.rpartition(": ")[2] for w in document["warnings"]] == ["Cz.", "O1."]


def test_inspect_as_text_and_on_bad_input(tmp_path):
    shown = inspect(files.write_edf(tmp_path / "a.edf", VALUES, notes=[(1, None, "a\x1b[2J")]))
    assert "3 EEG channels at 128 Hz" in shown.stdout
    assert "\x1b" not in shown.stdout
    missing = inspect(tmp_path / "b.edf", "--json")
    assert (missing.returncode, missing.stdout) == (2, "")
    assert "no such file" in missing.stderr


@pytest.mark.parametrize(
    ("name", "shape", "rate_hz", "std_uv", "count"),
    [
        ("openbci_gui_v4.txt", (22490, 8), 250, 1901, 0),
        ("openbci_gui_v6.txt", (22490, 8), 250, 1901, 0),
        ("bci2000_cursor.dat", (19696, 64), 160, 23.4, None),
        ("minimal.xdf", (9, 3), 10, None, 9),
        ("clock_resets.xdf", (27815, 8), 100, None, 175),
        ("emotiv_eye_state.csv", (14980, 14), 128, None, None),
    ],
)
def test_files_as_their_programs_wrote_them(real_data, name, shape, rate_hz, std_uv, count):
    recording, samples = load(real_data / "formats" / name)
    assert (samples.shape, recording.rate_hz) == (shape, rate_hz)
    assert std_uv is None or samples[:, 0].std(dtype=float) == pytest.approx(std_uv, rel=2e-3)
    assert count is None or len(recording.markers) == count
