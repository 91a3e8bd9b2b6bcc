"""JSON in any encoding, with no key repeated."""

import json
import re
from collections import Counter
from typing import Any

from qalgebra.errors import InputError
from qalgebra.files import decode
from qalgebra.network.attributes.units import number_or_text
from qalgebra.network.io import limits
from qalgebra.wording import brief


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"The key {brief(key)} is repeated in {brief(found)}. Keep one.")
    return found


def parse_json(content: bytes) -> Any:
    text = decode(content)
    tiny = re.search(r"-(?<=[eE]-)[0-9]{3}", text)
    try:
        return json.loads(
            text, object_pairs_hook=_object, parse_float=number_or_text if tiny else None
        )
    except RecursionError:
        raise limits.too_deep() from None
    except ValueError as error:
        raise InputError(
            f"This is not valid JSON: {error}. Correct it there, or export the file again."
        ) from None
