"""A project that is already on disk is taken in slowly until the first map has had its time."""

from types import SimpleNamespace

import pytest

from streamrecon.daemon.head_start import (
    BYTES_A_SECOND,
    FIRST_BYTES,
    HEAD_START_SECONDS,
    HeadStart,
)


def test_a_new_run_slows_down_after_its_first_images_and_only_for_a_while():
    clock = SimpleNamespace(now=100.0)
    head_start = HeadStart(True, lambda: clock.now)
    assert head_start.pause_after(FIRST_BYTES) == 0
    assert head_start.pause_after(2 * BYTES_A_SECOND) == pytest.approx(2)
    clock.now += 5
    assert head_start.pause_after(BYTES_A_SECOND) == 0
    assert head_start.pause_after(1000 * BYTES_A_SECOND) == pytest.approx(HEAD_START_SECONDS - 5)
    clock.now += HEAD_START_SECONDS
    assert head_start.pause_after(1000 * BYTES_A_SECOND) == 0


def test_a_resumed_run_never_slows_down():
    assert HeadStart(False).pause_after(100 * FIRST_BYTES) == 0
