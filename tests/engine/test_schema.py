from dataclasses import MISSING, fields

import pytest

from streamrecon.engine.schema import SCHEMA


@pytest.mark.parametrize("kind", SCHEMA, ids=lambda kind: kind.__name__)
def test_every_field_is_stored_or_declared_derived(kind):
    record = SCHEMA[kind]
    assert sorted([*record.attributes.values(), *record.derived]) == sorted(
        field.name for field in fields(kind)
    )


@pytest.mark.parametrize("kind", SCHEMA, ids=lambda kind: kind.__name__)
def test_what_a_checkpoint_may_lack_has_a_default(kind):
    required = {
        f.name for f in fields(kind) if f.init and f.default is f.default_factory is MISSING
    }
    assert not required & {*SCHEMA[kind].added, *SCHEMA[kind].derived}
