"""A user's own classifier in the motor decoders. Simulated EEG shows plumbing, never accuracy."""

import base64
import dataclasses
import json
import os
import pickle
import sys

import mne
import numpy as np
import onnx
import pytest
import skops.io
from mne.decoding import CSP, Scaler, Vectorizer
from onnx import helper, numpy_helper
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bci_analysis import BciError, BciWarning, calibrate, decode, evaluate, features, read
from bci_cli.main import build_parser
from bci_core.configuration import resolve
from bci_core.systems import load_system
from eeg import cued_script, simulate, simulated_edf, write_edf

CHANNELS = ("C3", "Cz", "C4")
HANDS = ("left", "right")
COARSE = {"features.hop_s": 1.0}  # fewer windows, for speed


def tangent(*first):
    return make_pipeline(*first, TangentSpace(), LogisticRegression())


def record(path, states, seed, trials=12):
    order = np.random.default_rng(seed).permutation(states * (trials // len(states)))
    script = [("pause", 2), *((str(state), 6) for state in order), ("pause", 1)]
    return simulated_edf(path, script, states, seed, channels=CHANNELS)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    return [record(folder / f"{seed}.edf", HANDS, seed) for seed in range(2)]


@pytest.fixture(scope="module")
def profile(runs):
    return calibrate("imagery_arm", runs[0], model=tangent(Covariances()), set=COARSE)


def power_network(path, shape=("batch", 3, 256), weights=((1, -1), (0, 0), (-1, 1)), **saving):
    """Logits from each channel's log power. A hand lowers it on the other side."""
    tensors = {"rows": np.array([-1, 3, 256]), "weights": np.array(weights, np.float32)}
    nodes = [
        helper.make_node("Reshape", ["eeg", "rows"], ["x"]),
        helper.make_node("ReduceSumSquare", ["x"], ["power"], axes=[2], keepdims=0),
        helper.make_node("Log", ["power"], ["log"]),
        helper.make_node("MatMul", ["log", "weights"], ["logits"]),
    ]
    ends = [
        [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, size)]
        for name, size in (("eeg", shape), ("logits", None))
    ]
    constants = [numpy_helper.from_array(value, name) for name, value in tensors.items()]
    graph = helper.make_graph(nodes, "power", *ends, constants)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    onnx.save(model, path, **saving)
    return path


def with_model(profile, data, **more):
    model = profile.model | {"data": base64.b64encode(data).decode()} | more
    return dataclasses.replace(profile, model=model)


def test_a_search_with_a_named_score_and_mnes_scaler_are_stored_as_data(runs):
    grid = {"logisticregression__C": [0.1, 1]}
    steps = tangent(Scaler(scalings="mean"), Covariances())
    scores = ["accuracy", "balanced_accuracy", "roc_auc", "f1_macro", "neg_log_loss"]
    search = GridSearchCV(steps, grid, cv=2, scoring=scores, refit="accuracy")
    fitted = calibrate("imagery_arm", runs[0], model=search, set=COARSE)
    assert evaluate("imagery_arm", runs[1], profile=fitted)["overall"]["auc"] > 0.9


def test_a_scaler_that_holds_an_info_is_told_what_to_change(runs):
    scaler = Scaler(mne.create_info(list(CHANNELS), 256, "eeg"))
    with pytest.raises(BciError, match=r"write Scaler\(scalings='mean'\)"):
        calibrate("imagery_arm", runs[0], model=tangent(scaler, Covariances()))


def test_a_model_gets_the_causally_filtered_window(runs):
    table, eeg = features("imagery_arm", runs[0], model_input="windows"), read(runs[0])
    sections = signal.butter(4, (8, 30), "bandpass", fs=256, output="sos")
    filtered = signal.sosfilt(sections, eeg.samples_uv, axis=0)
    expected = [filtered[end - 256 : end].T for end in np.rint(table["time_s"] * 256).astype(int)]
    np.testing.assert_allclose(table["window_uv"], expected, atol=1e-3)


@pytest.mark.parametrize(
    ("system", "method", "model", "model_input", "array"),
    [
        ("glove", "default", tangent(Covariances()), "windows", "window_uv"),
        (
            "glove",
            "default",
            make_pipeline(CSP(2), LinearDiscriminantAnalysis()),
            None,
            "window_uv",
        ),
        ("imagery_arm", "self_paced", MDM(), "covariances", None),
        ("elbow_assist", "default", tangent(), "covariances", None),
    ],
)
def test_a_pipeline_drives_each_kind_of_robot(
    system, method, model, model_input, array, tmp_path, capsys
):
    states = resolve(load_system(system) | {"method": method}).task.states
    training, test = (record(tmp_path / f"{n}.edf", states, n, 3 * len(states)) for n in range(2))
    options = {"model": model, "model_input": model_input, "method": method, "set": COARSE}
    calibrate(system, training, **options).save(path := tmp_path / "me.json")
    assert capsys.readouterr().out == ""
    assert evaluate(system, test, profile=path)["overall"]["balanced_accuracy"] > 0.7
    table = decode(system, test, profile=path)
    assert len(set(table["command"])) > 2
    assert set(decode(system, test, profile=path, min_confidence=1)["command"]) == {""}
    if array:
        # The same pipeline, fitted by hand on the same windows, ranks them in the same order.
        seen, unseen = (features(system, each, profile=path) for each in (training, test))
        chosen = seen["clean"] & (seen["trial"] >= 0)
        model.fit(seen[array][chosen], seen["state"][chosen] == states[1])
        by_hand = model.decision_function(unseen[array])
        assert np.corrcoef(by_hand, table["score"])[0, 1] == pytest.approx(1)


def test_cross_validation_keeps_a_trials_windows_together(tmp_path):
    """A nearest neighbour knows a window by the next one, though the labels are random."""
    body, samples_uv, cues = simulate(cued_script("imagery_arm", 30), channels=("C3", "C4", "Cz"))
    noise = np.random.default_rng(0).normal(0, 10, samples_uv.shape)
    for trial, (time_s, length_s, _) in enumerate(cues):
        gains = np.random.default_rng(trial).uniform(0.6, 1.6, 3)
        noise[round(time_s * 256) : round((time_s + length_s) * 256)] *= gains
    path = write_edf(tmp_path / "noise.edf", noise, body.channels, 256, cues)
    model = make_pipeline(TangentSpace(), KNeighborsClassifier(1, algorithm="brute"))
    table = features("imagery_arm", path, model_input="covariances")
    inputs, labels = table["covariance_uv2"][:, 0], table["state"]
    assert model.fit(inputs[::2], labels[::2]).score(inputs[1::2], labels[1::2]) > 0.85
    assert calibrate("imagery_arm", path, model=model, model_input="covariances").at_chance


def test_evaluate_cross_validates_a_model_and_leaves_it_unfitted(runs):
    model = tangent()
    figures = evaluate("imagery_arm", runs, model=model, model_input="covariances", set=COARSE)
    assert figures["scheme"] == "leave_one_out" and figures["overall"]["balanced_accuracy"] > 0.7
    assert not hasattr(model[-1], "coef_")


@pytest.mark.parametrize("trouble", ["flat", "cap off", "muscle", "not finite"])
def test_bad_eeg_holds_the_robot_still(runs, profile, trouble, tmp_path):
    eeg = read(runs[1])
    samples_uv = eeg.samples_uv.copy()
    if trouble == "flat":
        samples_uv[:, 0] = 0
    elif trouble == "cap off":
        samples_uv = np.random.default_rng(0).normal(0, 2, samples_uv.shape)
    elif trouble == "muscle":
        samples_uv += np.random.default_rng(0).normal(0, 120, samples_uv.shape)
    else:
        data = power_network(tmp_path / "nan.onnx", weights=[[np.nan] * 2] * 3).read_bytes()
        profile = with_model(profile, data, format="onnx")
    cues = [(marker.sample / 256, None, marker.label) for marker in eeg.markers]
    path = write_edf(tmp_path / "bad.edf", samples_uv, CHANNELS, 256, cues)
    table = decode("imagery_arm", path, profile=profile)
    assert table["state"].tolist() == ["artifact"] * 12 and not any(table["command"])


@pytest.mark.parametrize("shape", [("batch", 3, 256), (1, 1, 3, 256), (None, 768)])
def test_an_onnx_file_is_kept_in_the_profile(runs, tmp_path, shape, capsys, monkeypatch):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    network, path = power_network(tmp_path / "net.onnx", shape), tmp_path / "me.json"
    words = ["calibrate", "imagery_arm", runs[0], "--model", network, "-o", path, "--json"]
    arguments = build_parser("calibrate").parse_args(list(map(str, words)))
    assert arguments.run(arguments) == 0
    assert "came trained" in json.loads(capsys.readouterr().out)["notes"][-1]
    network.unlink()
    with pytest.warns(BciWarning, match="came trained"):
        assert evaluate("imagery_arm", runs[1], profile=path)["overall"]["auc"] > 0.9
    assert os.environ["ORT_DISABLE_TELEMETRY"] == "1"


def test_a_forest_works_through_onnx(runs, tmp_path):
    from skl2onnx import to_onnx

    table = features("imagery_arm", runs[0], model_input="covariances")
    flat = table["covariance_uv2"].reshape(len(table["state"]), -1).astype(np.float32)
    forest = RandomForestClassifier(10, random_state=0).fit(flat, 1 * (table["state"] == "right"))
    onnx.save(to_onnx(forest, flat[:1]), path := tmp_path / "forest.onnx")
    fitted = calibrate("imagery_arm", runs[1], model=path, model_input="covariances")
    assert fitted.model["probabilities"] and not fitted.at_chance


def test_a_frozen_estimator_counts_as_trained(runs):
    table = features("imagery_arm", runs[0], model_input="covariances")
    frozen = FrozenEstimator(tangent().fit(table["covariance_uv2"][:, 0], table["state"]))
    fitted = calibrate("imagery_arm", runs[0], model=frozen, model_input="covariances", set=COARSE)
    assert "came trained" in fitted.notes[-1]


def test_onnx_weights_in_another_file_are_never_read(runs, profile, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    apart = {"save_as_external_data": True, "location": "weights", "size_threshold": 0}
    network = power_network(tmp_path / "net.onnx", **apart)
    with pytest.raises(BciError, match="external_data=False"):
        calibrate("imagery_arm", runs[0], model=network)
    with pytest.raises(BciError, match="another file"):
        decode(
            "imagery_arm", runs[1], profile=with_model(profile, network.read_bytes(), format="onnx")
        )


def test_a_profile_cannot_bring_its_own_code(runs, profile):
    called = make_pipeline(FunctionTransformer(os.getcwd), LogisticRegression())
    with pytest.raises(BciError, match=r"getcwd, which is not trusted"):
        decode("imagery_arm", runs[1], profile=with_model(profile, skops.io.dumps(called)))
    with pytest.raises(BciError, match="never opened"):
        decode("imagery_arm", runs[1], profile=with_model(profile, pickle.dumps(tangent())))


def test_a_pipelines_cache_of_pickles_is_not_used(runs, tmp_path):
    cached = tangent().set_params(memory=str(tmp_path / "cache"))
    skops.io.dump(cached, path := tmp_path / "model.skops")
    calibrate("imagery_arm", runs[0], model=path, model_input="covariances", set=COARSE)
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize("key", ["data", "format", "reads", "shape"])
@pytest.mark.parametrize("value", ["AAAA", [4, 9], None])
def test_a_damaged_model_in_a_profile_is_refused(runs, profile, key, value):
    damaged = dataclasses.replace(profile, model=profile.model | {key: value})
    with pytest.raises(BciError, match="profile"):
        decode("imagery_arm", runs[1], profile=damaged)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": MDM()}, r"failed on windows of the shape \(36, 3, 256\).*model_input="),
        ({"model": Covariances()}, "no classifier"),
        ({"model": MDM}, r"Give an instance: MDM\(\)"),
        ({"model": make_pipeline(Covariances, MDM())}, r"Give an instance: Covariances\(\)"),
        ({"model": make_pipeline(make_pipeline(Covariances(), MDM))}, r"a step .* MDM\(\)"),
        ({"model": tangent(FunctionTransformer(lambda x: x))}, "lambda.*not trusted"),
        ({"model": make_pipeline(Vectorizer(), RandomForestClassifier(2))}, "Tree.*ONNX"),
        ({"model": "gone.onnx"}, r"gone\.onnx: No such file"),
        ({"model": "model.pkl"}, r"model\.pkl is damaged.*never opened"),
        ({"model": "turned.onnx"}, r"takes the shape \(1, 256, 3\), and gets \(1, 3, 256\)"),
        ({"model": "batched.onnx"}, "takes batches of 32.*batch of 1"),
        ({"model": "three.onnx"}, "gives 3 values.*left, right"),
        ({"model": MDM(), "model_input": "covariance"}, "Did you mean covariances"),
        ({"model": MDM(), "method": "paper", "set": {}}, "takes no model"),
        ({"model_input": "windows"}, "Give `model=`"),
        ({"set": {"decoder.model": "three.onnx"}}, "Set both"),
        ({"set": {"decoder.classifier": "own"}}, "needs its file"),
    ],
)
def test_a_model_that_cannot_work_is_refused(runs, options, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.pkl").write_bytes(pickle.dumps(MDM()))
    power_network(tmp_path / "turned.onnx", (1, 256, 3))
    power_network(tmp_path / "batched.onnx", (32, 3, 256))
    power_network(tmp_path / "three.onnx", weights=np.eye(3))
    with pytest.raises(BciError, match=words):
        calibrate("imagery_arm", runs[0], **{"set": COARSE} | options)


def test_a_missing_extra_is_named(runs, profile, tmp_path, monkeypatch):
    for module in ("skops.io", "onnxruntime"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(BciError, match=r"needs skops.*BCI_EXTRAS=models"):
        decode("imagery_arm", runs[1], profile=profile)
    with pytest.raises(BciError, match="needs onnxruntime"):
        calibrate("imagery_arm", runs[0], model=power_network(tmp_path / "net.onnx"))


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"features.window_s": 2}, "made with features.window_s = 1.0"),
        ({"methods.default.features.hop_s": 0.5}, "made with features.hop_s = 1.0"),
        ({"methods.default.decoder.classifier": "mdm"}, "made with decoder.classifier = own"),
        ({"decoder.classifier": "own", "decoder.model": "other.onnx"}, "holds its own model"),
        ({"methods.default.window": "0.5:3.5"}, "Set window itself"),
    ],
)
def test_a_change_that_would_have_no_effect_is_refused(runs, profile, changes, why):
    with pytest.raises(BciError, match=why):
        decode("imagery_arm", runs[1], profile=profile, set=changes)


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"set": {"decoder.classifier": "mdm"}}, "decides decoder.classifier itself"),
        ({"set": {"controller.limits": "elbo=0:1"}}, "Did you mean elbow"),
        ({"modle_input": "windows"}, "Did you mean model_input"),
    ],
)
def test_a_calibration_refuses_what_it_would_drop(runs, options, why):
    with pytest.raises(BciError, match=why):
        calibrate("imagery_arm", runs[0], model=tangent(Covariances()), **options)
