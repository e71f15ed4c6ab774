"""Every message of the protocol, and the checks it passes before anyone acts on it."""

import re
from typing import Annotated, Literal, TypeVar

import msgpack
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from streamrecon.wire.errors import MessageError

PROTOCOL_VERSION = 1

# The limits lie well above real use. Senders split or shorten what would exceed them.
MAX_INTAKE_BYTES = 64 * 2**20
MAX_QUERY_BYTES = 4096
MAX_PARTICLES = 2048
MAX_WORKING_BOX = 512
MAX_SOURCE_BOX = 16384
MAX_TEXT = 4096
MAX_LISTED = 200
MAX_COLUMNS = 512
MAX_WARNINGS = 16
MAX_PICTURE_BYTES = 2**20
MAX_TEMPLATE_BOX = 48
# At four bytes a character, a command with both of these still fits `MAX_QUERY_BYTES`.
MAX_ARGUMENT, MAX_COMMAND_ID = 900, 64

Text = Annotated[str, Field(max_length=MAX_TEXT)]
Count = Annotated[int, Field(ge=0, lt=2**53)]
Seconds = Annotated[float, Field(ge=0, lt=2**36)]
PixelSize = Annotated[float, Field(ge=0.01, le=1000)]
Box = Annotated[int, Field(ge=4, le=MAX_WORKING_BOX, multiple_of=2)]
Figure = Annotated[float, Field(gt=-1e39, lt=1e39)]
Picture = Annotated[bytes, Field(max_length=MAX_PICTURE_BYTES)]
Names = Annotated[list[Text], Field(max_length=MAX_PARTICLES)]
Labels = Annotated[
    list[Annotated[str, Field(pattern=r"^\S+$", max_length=MAX_TEXT)]],
    Field(max_length=MAX_COLUMNS),
]


class Message(BaseModel):
    # Unknown fields are ignored, so that a later release can add some within one version.
    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False, defer_build=True)


class FromIngester(Message):
    ingester: Annotated[str, Field(min_length=1, max_length=MAX_TEXT)]


class Hello(FromIngester):
    type: Literal["hello"] = "hello"


class Particles(FromIngester):
    """A `ParticleBatch`, its arrays as little-endian bytes."""

    type: Literal["particles"] = "particles"
    keys: bytes
    image_names: Names
    micrograph_names: Names
    coordinates: bytes
    ctf: bytes
    images: bytes
    box: Box
    pixel_angstrom: PixelSize
    source_box: Annotated[int, Field(ge=1, le=MAX_SOURCE_BOX)]
    source_pixel_angstrom: PixelSize
    optics_group: Text
    # Lists and not maps, of which release 0.1.0 takes no long ones, even in a field it ignores.
    particle_labels: Labels = []
    particle_values: Annotated[list[Names], Field(max_length=MAX_COLUMNS)] = []
    optics_labels: Labels = []
    optics_values: Annotated[list[Text], Field(max_length=MAX_COLUMNS)] = []


class Withdraw(FromIngester):
    type: Literal["withdraw"] = "withdraw"
    keys: bytes


class GetWanted(FromIngester):
    type: Literal["get_wanted"] = "get_wanted"


class Finer(FromIngester):
    """Second images of stored particles, as wide as their stack's."""

    type: Literal["finer"] = "finer"
    keys: bytes
    images: bytes
    box: Box


class Decline(FromIngester):
    type: Literal["decline"] = "decline"
    keys: bytes
    reason: Text


class WaitEntry(Message):
    path: Text
    reason: Text
    since_unix: Seconds


class RejectionEntry(Message):
    path: Text
    reason: Text
    particles: Count


class WarningEntry(Message):
    code: Annotated[str, Field(pattern=r"^[a-z_]{1,40}$")]
    message: Text


class MeasurementEntry(Message):
    name: Text
    defocus_angstrom: Figure | None = None
    astigmatism_angstrom: Figure | None = None
    fit_resolution_angstrom: Figure | None = None
    ice_ratio: Figure | None = None
    tilt_degrees: Figure | None = None
    is_own_fit: bool = True
    picks: Count | None = None
    is_picked_with_map: bool = False


class PreviewEntry(Message):
    name: Text
    width: Count
    height: Count
    diameter: Figure
    micrograph: Picture
    spectrum: Picture


class OwnWorkEntry(Message):
    """An `OwnWork`."""

    measurements: Annotated[list[MeasurementEntry], Field(max_length=MAX_LISTED)] = []
    preview: PreviewEntry | None = None
    micrographs_queued: Count = 0
    micrographs_to_pick_again: Count = 0
    diameter_angstrom: Figure | None = None
    template_id: Text = ""


class PlaceEntry(Message):
    grid: Text | None = None
    square: Text | None = None
    hole: Text | None = None
    beam_shift: Text | None = None
    stage_x_um: Figure | None = None
    stage_y_um: Figure | None = None
    stage_tilt_degrees: Annotated[float, Field(ge=-90, le=90)] | None = None


class MicrographEntry(Message):
    """A `MicrographReport`."""

    name: Text
    place: PlaceEntry
    acquired_unix: Figure | None = None
    picks: Count | None = None
    fit_resolution_angstrom: Figure | None = None
    ice_ratio: Figure | None = None
    is_rejected: bool = False
    is_empty: bool = False


class Report(FromIngester):
    """An `IngestStatus`. The lists may be cut short; the counts are whole."""

    type: Literal["report"] = "report"
    store_id: Text
    """The store that `caught_up` speaks of."""
    caught_up: bool
    sources: Annotated[list[Text], Field(max_length=MAX_LISTED)]
    waits: Annotated[list[WaitEntry], Field(max_length=MAX_LISTED)]
    rejections: Annotated[list[RejectionEntry], Field(max_length=MAX_LISTED)]
    files_waiting: Count
    files_rejected: Count
    particles_rejected: Count
    scan_seconds: Seconds | None = None
    warnings: Annotated[list[WarningEntry], Field(max_length=MAX_WARNINGS)] = []
    sends_finer: bool = False
    """It answers `Ack.wants_finer`."""
    micrograph_pixel_angstrom: PixelSize | None = None
    own_work: OwnWorkEntry | None = None
    micrographs: Annotated[list[MicrographEntry], Field(max_length=MAX_LISTED)] = []


class GetTemplate(FromIngester):
    type: Literal["get_template"] = "get_template"


class GetStatus(Message):
    type: Literal["get_status"] = "get_status"


class GetSnapshot(Message):
    type: Literal["get_snapshot"] = "get_snapshot"
    after: Text | None = None
    """The `snapshot_id` the subscriber has. The answer then waits a little for another."""
    class_number: Count | None = None
    """None for the main class."""
    sharp: bool = False
    """Whether to send the sharp map, its mask and its local resolution too."""


class Control(Message):
    """An operator's command. Sending it again with the same `id` changes nothing."""

    type: Literal["control"] = "control"
    id: Annotated[str, Field(min_length=1, max_length=MAX_COMMAND_ID)]
    verb: Text
    argument: Text = ""


class Stored(Message):
    """The command is on disk, or it repeats one that is."""

    type: Literal["stored"] = "stored"
    verb: Text
    argument: Text
    repeated: bool
    running: bool
    paused: bool
    micrographs: Count
    micrographs_matched: Count | None = None
    example_micrograph: Text | None = None


class Ack(Message):
    """The request's effect is durable."""

    type: Literal["ack"] = "ack"
    store_id: Text
    wants_finer: bool = False
    """`GetWanted` has work for this ingester."""
    template_id: Text = ""
    """Of the maps that `GetTemplate` gives. Empty while there are none."""
    is_behind: bool = False
    """Many particles are not yet aligned, so earlier picks should not be replaced just now."""


class TemplateMaps(Message):
    """A `Template`, its volumes as little-endian float32."""

    type: Literal["template"] = "template"
    id: Text
    volumes: bytes
    box: Annotated[int, Field(ge=4, le=MAX_TEMPLATE_BOX, multiple_of=2)]
    voxel_angstrom: PixelSize
    limit_angstrom: PixelSize


class WantedImages(Message):
    type: Literal["wanted"] = "wanted"
    box: Box
    keys: bytes
    image_names: Names
    source_box: Annotated[int, Field(ge=1, le=MAX_SOURCE_BOX)]


class Busy(Message):
    """Nothing was done; send it again later."""

    type: Literal["busy"] = "busy"
    reason: str


class Refused(Message):
    """Nothing was done, and sending it again will not help."""

    type: Literal["refused"] = "refused"
    reason: str


class Status(Message):
    type: Literal["status"] = "status"
    summary: str
    """JSON, as in summary.json."""


class SnapshotFiles(Message):
    """The files of one snapshot, as they are on disk."""

    type: Literal["snapshot"] = "snapshot"
    summary: str
    map: bytes
    half1: bytes
    half2: bytes
    class_number: Count = 1
    """Release 0.1.0 sends none, and has one class."""
    map_sharp: bytes | None = None
    mask: bytes | None = None
    local_resolution: bytes | None = None


class NothingNew(Message):
    type: Literal["nothing_new"] = "nothing_new"


IntakeRequest = Hello | Particles | Withdraw | Report | GetWanted | Finer | Decline | GetTemplate
Query = GetStatus | GetSnapshot | Control
Reply = (
    Ack
    | Busy
    | Refused
    | Status
    | SnapshotFiles
    | NothingNew
    | WantedImages
    | Stored
    | TemplateMaps
)

_BY_TYPE = Field(discriminator="type")
INTAKE_REQUESTS: TypeAdapter[IntakeRequest] = TypeAdapter(Annotated[IntakeRequest, _BY_TYPE])
QUERIES: TypeAdapter[Query] = TypeAdapter(Annotated[Query, _BY_TYPE])
REPLIES: TypeAdapter[Reply] = TypeAdapter(Annotated[Reply, _BY_TYPE])

M = TypeVar("M")


def encode(message: Message) -> bytes:
    return msgpack.packb({"version": PROTOCOL_VERSION, **message.model_dump()})


def decode(frame: bytes, expected: TypeAdapter[M]) -> M:
    """The message in `frame`, which must be of one of the `expected` types."""
    try:
        fields = msgpack.unpackb(frame, max_array_len=MAX_PARTICLES, max_map_len=64, max_ext_len=0)
    except (ValueError, msgpack.UnpackException) as error:
        raise MessageError(f"not a streamrecon message ({error})") from None
    version = fields.get("version") if isinstance(fields, dict) else None
    if not isinstance(version, int):
        raise MessageError("not a streamrecon message (it has no version)")
    if version != PROTOCOL_VERSION:
        raise MessageError(
            f"protocol version {version} met version {PROTOCOL_VERSION}; "
            "install the same release of streamrecon at both ends"
        )
    try:
        return expected.validate_python(fields)
    except ValidationError as error:
        raise explain(error) from None


def explain(error: ValidationError) -> MessageError:
    """The first fault, in one short line."""
    fault = error.errors()[0]
    place = ".".join(map(str, fault["loc"])) or "type"
    return MessageError(f"invalid message: {place}: {fault['msg']}"[:300])


def sendable(text: str) -> str:
    """`text` within the length limit, with any undecodable bytes of a file name spelt out."""
    return text.encode(errors="backslashreplace").decode()[:MAX_TEXT]


def as_on_disk(text: str) -> str:
    """A file name with the bytes put back that `sendable` spelt out."""
    if "\\" not in text:
        return text
    return re.sub(r"\\u(dc[89a-f][0-9a-f])", lambda found: chr(int(found[1], 16)), text)
