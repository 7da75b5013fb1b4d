# Every key of every part has a value other than its default somewhere here. The numbers are illustrative.
facility: every-key
label: All keys
start: 2026-01-01T00:00:00Z
timezone: Europe/Berlin
horizon: {hours: 168, mode: fixed}
amendment_rule: proportional
error_factor: 3
deviates: {lambda: [lognormal, 1.50e-5, 3]}
scale: {green: 0, red: 1}
factors:
  mode: {values: [normal, forced], initial: forced, formerly: [regime, {boost: forced, 1: normal}], label: Mode,
    recurs: {forced: {lasts: 2 h, every: 1 day}}}
units:
  pump: {utilization: 0.9, operating_hours: 4000, role: standby, formerly: p1, label: Pump,
    basic_events: [pump_serviced], part_of: train, backs_up: seal_a, work_hours: 6}
  train:
maintenance_events: [pump_serviced]
basic_events:
  pump_fails:
    unit: pump
    model: {type: weibull, scale: 20000, shape: 1.8, location: 100}
    amendments: {mode: {normal: 1, forced: 2.4}}
    rule: product
    repair_hours: 1 day
    mission_hours: 8
    only_while_running: true
    error_factor: 5
    family: pumps
    formerly: [p1_fails, 007]
    prior: {model: {type: frequency, rate: 2/yr}, amendments: {mode: {normal: 1, forced: 2}}, error_factor: 10, method: 2}
    deviate: {parameter: lambda}
    label: Pump fails
  valve_stuck: {model: {type: exponential, rate: 2e-6}, hidden: true, hours_since_test: 2000, test_interval: 1 yr, test_coverage: 70 %,
    full_test_interval: 4 yr, hours_since_full_test: 9000}
  seal_a: {model: {type: dn, scale: 9000, shape: 0.5}, share: 0.9}
  seal_b: {model: {type: constant, probability: 0.3}, share: 0.9}
  seals: {common_cause_of: [seal_a, seal_b], share: 0.1}
  pump_serviced: {model: {type: constant, probability: 0.01}, part_of_initiator: pump_fails}
  wall_breaks:
house_events:
  forced: {factor: mode, true_when: [forced], label: Forced}
  lined_up: {state: true}
gates:
  leak: {type: cardinality, min: 2, max: 3, inputs: [seal_a, seal_b, seals, forced, lined_up], label: Leak}
accidents:
  runaway: {dnf: [[pump_fails, valve_stuck], [wall_breaks]], threshold: 1e-3, label: Runaway}
  release: {gate: leak, threshold: 1e-4, sigma: 0.2, deadband: 0.3, risk_budget: 1e-5, yearly_budget: 1e-4}
  either: {sequences: [leak], threshold: 0.5}
sensors:
  flow:
    topic: plant/flow
    field: value
    time: ts
    quality: q
    good: [192, ok]
    decimal_comma: true
    factor: mode
    bands: {normal: null, forced: 80.5}
    deadband: 2
    delay_seconds: 5
    stale_after_seconds: null
    on_stale: forced
    label: Flow
  motor: {sparkplug: {group: g, node: n, device: d, metric: Run}, stale_after_node_seconds: 90, unit: pump, reports: running, map: {1: running, 0: stopped}}
  meter: {topic: plant/meter, quality_codes: opcua, unit: pump, reports: operating_hours, counts: minutes, tolerance_hours: 2}
publishers:
  permits: {stale_after_seconds: 120}
assessors:
  wall: {kind: asmram, supplies: wall_breaks, inputs: {limit_state: r - s}, timeout_seconds: 5, label: Wall}
