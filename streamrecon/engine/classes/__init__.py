"""Species and states: how particles are shared among maps, and when a map is added or dropped."""
