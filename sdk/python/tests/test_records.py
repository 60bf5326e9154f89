import json
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

from billbox import records

DEFINITIONS = json.loads((Path(__file__).parents[3] / "schemas" / "control.json").read_text())["definitions"]


@pytest.mark.parametrize("record", [records.ClockMove, records.Subscription, records.Payment, records.Movement])
def test_a_type_agrees_with_the_control_apis_schema(record):
    schema = DEFINITIONS[record.__name__]
    for field, annotation in get_type_hints(record).items():
        assert (field in record.__required_keys__) == (field in schema["required"]), field
        choices = schema["properties"][field].get("enum")
        assert choices is None or list(get_args(annotation)) == choices


def test_the_outcomes_are_the_schemas():
    assert list(get_args(records.Outcome)) == DEFINITIONS["Outcomes"]["properties"]["next"]["items"]["enum"]
    assert list(get_args(records.DeclineReason)) == DEFINITIONS["DeclineReason"]["enum"]
