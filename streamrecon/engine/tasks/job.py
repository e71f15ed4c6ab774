"""What every task is given, and what it returns."""

from dataclasses import dataclass

from streamrecon.engine.context import Context
from streamrecon.engine.decide.events import Event
from streamrecon.engine.decide.lifecycle import ClassState
from streamrecon.engine.decide.run import RunState
from streamrecon.engine.tasks.workspace import ClassData, Workspace
from streamrecon.model.arrays import HostArray

Events = list[Event]


@dataclass(frozen=True)
class Job:
    context: Context
    workspace: Workspace
    run: RunState
    """Tasks only read it."""
    slot: int | None
    initial_map: tuple[HostArray, float] | None = None

    @property
    def data(self) -> ClassData:
        return self.workspace[self.slot]

    @property
    def state(self) -> ClassState:
        assert self.slot is not None
        return self.run[self.slot]

    @property
    def own(self) -> Context:
        """With only this class's particles in scope."""
        return self.workspace.scope_of(self.context, self.data)

    @property
    def declared_symmetry(self) -> str:
        return self.state.declared_symmetry(self.context.options)
