"""The fitted weights of every regression, which `models.rejection` and `models.listening` write.

A few takes cannot show what sets a word apart from all other speech. So the weights are fitted once, on many
small vocabularies, and a new model stores a copy. The table has four sections. "clips" has a regression
for each family of models. "spelling" has those for clips whose spelling is checked, for each kind
of takes and each length of label. "sentences" has those for whole sentences.
"streams" has the rules for each kind of first pass.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

from recognizer.bundled import fitted_file

TABLE = Path(__file__).with_suffix(".json")


@cache
def fitted_weights() -> dict[str, dict[str, Any]]:
    return json.loads(fitted_file(TABLE).read_text("utf-8"))
