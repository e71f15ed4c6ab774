import itertools
import threading
from contextlib import closing
from dataclasses import replace

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streamrecon.daemon.alarms import Alarms
from streamrecon.daemon.ingesters import Ingesters
from streamrecon.daemon.intake import Intake
from streamrecon.runfolder.store.writer import Store
from streamrecon.wire import messages
from streamrecon.wire.batches import to_messages
from tests.daemon.support import batch, key

REPORT = messages.Report(
    ingester="a",
    store_id="",
    caught_up=True,
    sources=[],
    waits=[],
    rejections=[],
    files_waiting=0,
    files_rejected=0,
    particles_rejected=0,
)
ANY_VALUE = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats()
    | st.floats(0.01, 100)
    | st.text(max_size=8)
    | st.binary(max_size=64),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=8), inner),
    max_leaves=5,
)


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("intake")
    ingesters = Ingesters(folder / "rejections.json")
    with closing(Store(folder / "store")) as store:
        store.add(batch([0]))
        yield Intake(store, ingesters, Alarms(), threading.Event(), 0), store, itertools.count(1)


@settings(deadline=None, max_examples=300)
@given(st.data())
def test_any_field_may_hold_anything(parts, data):
    intake, store, numbers = parts
    particles = next(to_messages(batch([next(numbers)]), "a"))
    valid = [particles, REPORT, messages.Withdraw(ingester="a", keys=key(0))]
    fields = msgpack.unpackb(messages.encode(valid[data.draw(st.integers(0, 2))]))
    fields[data.draw(st.sampled_from(sorted(fields)))] = data.draw(ANY_VALUE)
    before = store.contents
    reply = intake.answer(msgpack.packb(fields))
    assert messages.decode(messages.encode(reply), messages.REPLIES) == reply
    if isinstance(reply, messages.Refused):
        assert store.contents == before
    else:
        assert store.contents.accepted == before.accepted + (fields["type"] == "particles")


def test_being_caught_up_with_another_store_does_not_count(tmp_path):
    ingesters = Ingesters(tmp_path / "rejections.json")
    ingesters.record(REPORT, store_id="new")
    assert not ingesters.all_caught_up()
    ingesters.record(REPORT, store_id=REPORT.store_id)
    assert ingesters.all_caught_up()
    ingesters.heard_from("a", working=True)
    assert not ingesters.all_caught_up()


def test_columns_cross_the_wire_and_may_be_left_out(parts):
    intake, store, numbers = parts
    columns = {f"label{n}": [f"{n}.0", "a b"] for n in range(100)}
    sent = replace(
        batch([next(numbers), next(numbers)], group="tilted"),
        particle_columns=columns,
        optics_columns={"rlnBeamTiltY": "0.5"},
    )
    fields = msgpack.unpackb(messages.encode(next(to_messages(sent, "a"))))
    short = fields | {"particle_values": [["1"]] * 100}
    assert isinstance(intake.answer(msgpack.packb(short)), messages.Refused)
    released = {k: v for k, v in fields.items() if not k.endswith(("_labels", "_values"))}
    first = store.contents.stored
    for message, expected in ((released, {}), (fields, columns)):
        assert isinstance(intake.answer(msgpack.packb(message)), messages.Ack)
        assert {k: v.tolist() for k, v in store.columns(first, first + 2).items()} == expected
    assert store.beam_tilts()[-1].tolist() == [0, 0.5]
