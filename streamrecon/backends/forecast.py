"""How long a card should take over the heavy kernels. No figure here was measured on one."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Card:
    name: str
    bytes_a_second: float
    flops: float


RTX_4090 = Card("RTX 4090", 1008e9, 82.6e12)
# The shares of the nominal rates that code is assumed to reach.
STREAMING, SCATTERED, ARITHMETIC = 0.7, 0.25, 0.4
# Operations for each byte that a kernel gathers: `polish`, the dearest, does 250 for 64.
FLOPS_A_GATHERED_BYTE = 4
# A coefficient is read from eight complex voxels. It is added to eight of three numbers, each of
# which is read and written.
READ_BYTES, ADDED_BYTES = 64, 192
# `polish` evaluates a pose about this often at most, and that often if it may trust a step. If it
# trusts every step, it does so once.
EVALUATIONS, TRUSTING_EVALUATIONS = 4, 1.5

HEAVY = ("search", "polish", "score", "project", "insert")


def work_of(operation: str, *arguments: Any) -> Counter[str]:
    """Bytes streamed and scattered, and flops, for a call of one of the `HEAVY` operations."""
    if operation == "search":
        (particles, shifts, _, rank), rotations = arguments[0].shape, arguments[1].shape[2]
        products = particles * 2 * shifts * rotations
        return Counter(streamed=8 * products, flops=4 * rank * products)
    if operation == "insert":
        seen, _, weights, size, *_ = arguments
        added = int((weights != 0).sum()) * seen.data.shape[1]
        return Counter(streamed=12 * (size**3 + seen.data.size), scattered=ADDED_BYTES * added)
    if operation == "project":
        read = len(arguments[1]) * arguments[2].shape[1]
        streamed = 8 * read
    else:
        _, seen, _, active, *rules = arguments
        read, streamed = int(active.sum()) * seen.data.shape[1], 12 * seen.data.size
        if operation == "polish":
            count, _, steps, *trusted = rules
            usual = TRUSTING_EVALUATIONS if any(trusted) else EVALUATIONS
            evaluations = 1 if math.inf in trusted else min(steps + 1, usual)
            read = round(read // seen.data.shape[1] * count * evaluations)
    scattered = READ_BYTES * read
    return Counter(streamed=streamed, scattered=scattered, flops=FLOPS_A_GATHERED_BYTE * scattered)


def device_seconds(card: Card, work: Counter[str]) -> float:
    moved = work["streamed"] / STREAMING + work["scattered"] / SCATTERED
    return moved / card.bytes_a_second + work["flops"] / (ARITHMETIC * card.flops)
