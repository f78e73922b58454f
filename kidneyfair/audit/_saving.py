"""Tables as strict JSON, and the kinds of file that an audit and a frontier are saved as."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def to_json(data: Mapping[str, Any]) -> str:
    """Each table becomes a list of rows; a missing or infinite figure becomes null."""
    return json.dumps(plain(data), indent=1, allow_nan=False)


def plain(value: Any) -> Any:
    """The same in JSON's own types."""
    if isinstance(value, pd.DataFrame):
        named = value.reset_index() if any(value.index.names) else value
        return plain(named.to_dict("records"))
    if isinstance(value, Mapping):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
