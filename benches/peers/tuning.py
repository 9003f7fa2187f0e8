"""The peers' settings, as `scripts/benchmark --search` last found them."""

import json
from pathlib import Path
from typing import Any

PATH = Path(__file__).with_suffix(".json")


def load(peer: str) -> Any:
    return json.loads(PATH.read_text())[peer]


def save(peer: str, settings: dict[str, float]) -> None:
    PATH.write_text(json.dumps(json.loads(PATH.read_text()) | {peer: settings}, indent=2) + "\n")
    print(f"{peer}: {settings}", flush=True)
