"""The daemon: all that happens in the event loop, around the steps that `monitor.pipeline` takes.

    serving.py         wires the database, the daemon and its HTTP server together
    daemon.py          runs a task for each facility that `ownership.py` gives to this process
    facility_task.py   takes a facility's messages from `inbox.py` through `stepper.py`, and publishes the outcome
    mqtt/              speaks to the broker
    readiness.py       says whether a facility's figures can be relied on, and `metrics.py` exports them
    advisor.py         answers questions, beside `forecaster.py`, `learner.py` and `housekeeping.py`

`monitor.core.scheduling` says when the work in the last row is done.
"""
