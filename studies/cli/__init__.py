"""The `kanban` command: a thin layer over the calls in `studies`."""
