# yaml-language-server: $schema=plant.schema.json
#
# A layer-of-protection analysis of a tank overfill, explained in docs/lopa.md.
# Every number here is illustrative: none comes from a real plant or a data handbook.
facility: tank-4
label: Solvent tank 4 (illustrative data)
horizon: {hours: 30 days}
amendment_rule: proportional

factors:
  deliveries: {values: [normal, peak], label: Deliveries}
  crew: {values: [full, reduced], label: Crew on shift}

units:
  level_switch: {label: High-high level switch}
  trip_relay: {label: Trip relay}
  inlet_valve: {label: Inlet shut-off valve}

basic_events:
  # Initiating events
  level_control_fails:
    label: Level control fails while filling
    model: {type: frequency, rate: 0.1/yr}
  no_room:
    label: A delivery is started with no room for it
    model: {type: frequency, rate: 0.2/yr}
    amendments:
      deliveries: {normal: 1, peak: 4}

  # Protection layers
  alarm_missed:
    label: Operator does not stop the filling on the high alarm
    model: {type: constant, pfd: 0.1}
    amendments:
      crew: {full: 1, reduced: 2}
  switch_fails:
    unit: level_switch
    label: Level switch fails undetected
    model: {type: exponential, rate: 300 FIT}
    hidden: true
    test_interval: 1 year
  relay_fails:
    unit: trip_relay
    label: Trip relay fails undetected
    model: {type: exponential, rate: 50 FIT}
    hidden: true
    test_interval: 1 year
  valve_sticks:
    unit: inlet_valve
    label: Inlet valve sticks open
    model: {type: exponential, rate: 850 FIT}
    hidden: true
    test_interval: 1 year

  # Conditional modifiers
  ignition: {label: The spill ignites, model: {type: constant, probability: 10 %}}
  someone_near: {label: Someone is in the area, model: {type: constant, probability: 20 %}}

gates:
  overfill_begins: {type: or, inputs: [level_control_fails, no_room], label: Overfill begins}
  trip_fails: {type: or, inputs: [switch_fails, relay_fails, valve_sticks], label: High-high level trip fails}

accidents:
  fatal_fire:
    label: Fatal fire after an overfill
    dnf: [[overfill_begins, alarm_missed, trip_fails, ignition, someone_near]]
    threshold: 1e-5/yr
    risk_budget: 8.2e-7 # what one bypass or failure may add: 30 days at the tolerable frequency
    yearly_budget: 4e-6 # and all of them in 365 days
