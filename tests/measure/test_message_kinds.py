"""A message keeps its kind wherever it travels."""

import copy
import json
import pickle

from mgframe._base.messages import Message, kind_of, warnings_from_json, warnings_to_json


def test_a_kind_survives_pickling_copying_and_json():
    warnings = [Message("too short", "short-window"), "a plugin's plain words"]
    stored = json.loads(json.dumps(warnings_to_json(warnings)))
    for back in (
        pickle.loads(pickle.dumps(warnings)),
        copy.deepcopy(warnings),
        warnings_from_json(stored),
    ):
        assert back == warnings
        assert list(map(kind_of, back)) == ["short-window", None]


def test_a_file_without_kinds_gives_its_texts():
    assert warnings_from_json({"warnings": ["old words"]}) == ["old words"]
