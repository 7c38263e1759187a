"""Wire traffic of other public drivers. Its file is not part of the project, so tests that need it may skip."""

import json
from pathlib import Path

import pytest

_PEER_VECTORS_FILE = Path(__file__).resolve().parents[2] / "shared" / "peer-vectors.json"


def peer_vectors(chip):
    if not _PEER_VECTORS_FILE.is_file():
        pytest.skip("no ../shared/peer-vectors.json beside the project")
    (peer,) = [peer for peer in json.loads(_PEER_VECTORS_FILE.read_text())["peers"] if peer["chip"] == chip]
    return peer["vectors"]
