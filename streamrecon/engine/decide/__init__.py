"""Every decision of the engine, as pure functions of small records. No map or image comes here.

A step goes once round a loop. `agenda` chooses a task from the run's state and the `facts`. The
task reports `events`. `run` and `lifecycle` turn each event into a new state, and perhaps into
more tasks. `reporting` then says which classes may have a resolution.
"""
