# yaml-language-server: $schema=plant.schema.json
#
# A cooled batch reactor. Every number here is illustrative: none comes from a real plant or a data handbook.
facility: reactor-7
label: Batch reactor 7 (illustrative data)
horizon: {hours: 30 days}
amendment_rule: proportional # an amendment multiplies the hazard, at any age

factors:
  operating_mode: {values: [normal, forced], label: Operating mode}
  jacket_temperature: {values: [normal, high, critical], label: Jacket temperature}
  coolant_quality: {values: [clean, fouled], label: Coolant quality}
  vibration: {values: [normal, high], label: Agitator vibration}
  feed_corrosivity: {values: [normal, high], label: Feed corrosivity}
  crew: {values: [full, reduced], label: Crew on shift}

units:
  pump_a: {operating_hours: 9000, utilization: 0.9, role: duty, label: Coolant pump A}
  pump_b: {operating_hours: 6500, utilization: 0.9, role: duty, label: Coolant pump B}
  pump_c: {operating_hours: 2000, utilization: 0.9, role: duty, label: Coolant pump C}
  chiller: {operating_hours: 14000, role: essential, label: Chiller}
  coolant_valve: {operating_hours: 11000, label: Coolant control valve}
  temperature_loop: {operating_hours: 8000, label: Temperature control loop}
  agitator: {operating_hours: 12000, utilization: 0.8, role: essential, label: Agitator drive}
  agitator_seal: {operating_hours: 3000, utilization: 0.8, label: Agitator seal}
  feed_valve: {operating_hours: 7000, utilization: 0.4, label: Feed valve}
  feed_trip: {operating_hours: 9000, utilization: 0, role: standby, label: High-temperature feed trip}
  quench: {operating_hours: 9000, utilization: 0, role: standby, label: Emergency quench}
  relief_valve: {operating_hours: 9000, utilization: 0, role: standby, label: Relief valve}
  vessel: {operating_hours: 45000, label: Reactor vessel}
  flange: {label: Manway flange}
  scrubber: {operating_hours: 10000, role: essential, label: Vent scrubber}

basic_events:
  pump_a_fails: &pump
    unit: pump_a
    label: Coolant pump A fails
    model: {type: weibull, scale: 40000, shape: 1.8}
    repair_hours: 3 days
    amendments:
      operating_mode: {normal: 0.6, forced: 2.4}
      coolant_quality: {clean: 0.4, fouled: 1.6}
  pump_b_fails: {<<: *pump, unit: pump_b, label: Coolant pump B fails}
  pump_c_fails: {<<: *pump, unit: pump_c, label: Coolant pump C fails}
  chiller_trips:
    unit: chiller
    label: Chiller trips
    model: {type: dn, scale: 90000, shape: 0.7}
    repair_hours: 1 day
    amendments:
      operating_mode: {normal: 0.4, forced: 1.5}
      jacket_temperature: {normal: 0.3, high: 1.5, critical: 6}
      coolant_quality: {clean: 0.3, fouled: 1.2}
  coolant_valve_sticks:
    unit: coolant_valve
    label: Coolant valve sticks closed
    model: {type: lognormal, scale: 120000, shape: 0.9}
    amendments:
      coolant_quality: {clean: 1, fouled: 3}
  temperature_reads_low:
    unit: temperature_loop
    label: Temperature loop reads low
    model: {type: exponential, rate: 2e-6}
    amendments:
      jacket_temperature: {normal: 0.6, high: 1.5, critical: 6}
      vibration: {normal: 0.4, high: 2}
  agitator_stops:
    unit: agitator
    label: Agitator stops
    model: {type: dm, scale: 70000, shape: 0.65}
    repair_hours: 2 days
    amendments:
      operating_mode: {normal: 0.5, forced: 1.6}
      vibration: {normal: 0.5, high: 4}
  seal_leaks:
    unit: agitator_seal
    label: Agitator seal leaks
    model: {type: weibull, scale: 30000, shape: 2.2}
    amendments:
      vibration: {normal: 0.6, high: 3}
      feed_corrosivity: {normal: 0.4, high: 1.5}
  feed_valve_passes:
    unit: feed_valve
    label: Feed valve passes when shut
    model: {type: exponential, rate: 4e-6}
    amendments:
      feed_corrosivity: {normal: 1, high: 2.5}
  trip_fails:
    unit: feed_trip
    label: Feed trip fails on demand
    model: {type: exponential, rate: 3e-6}
    hidden: true
    hours_since_test: 2000
    test_interval: 1 year
  quench_fails:
    unit: quench
    label: Quench fails on demand
    model: {type: exponential, rate: 8e-6}
    hidden: true
    hours_since_test: 1500
    test_interval: 6 months
  relief_stuck:
    unit: relief_valve
    label: Relief valve stuck shut
    model: {type: exponential, rate: 2e-6}
    hidden: true
    hours_since_test: 3000
    test_interval: 1 year
    amendments:
      feed_corrosivity: {normal: 1, high: 3}
  operator_misses:
    label: Operator does not start the quench in time
    model: {type: constant, probability: 0.02}
    amendments:
      crew: {full: 0.6, reduced: 1.8}
      jacket_temperature: {normal: 0.4, high: 1.5, critical: 5}
  wall_leaks:
    unit: vessel
    label: Corrosion pits through the wall
    model: {type: weibull, scale: 400000, shape: 2.5}
    amendments:
      feed_corrosivity: {normal: 1, high: 4}
  wall_bursts: {unit: vessel, label: Wall bursts under a runaway's pressure}
  gasket_blows: {unit: flange, label: Manway gasket blows}
  scrubber_fails:
    unit: scrubber
    label: Scrubber fails
    model: {type: exponential, rate: 1e-5}
    amendments:
      feed_corrosivity: {normal: 1, high: 2}

gates:
  too_few_pumps: {type: atleast, min: 2, inputs: [pump_a_fails, pump_b_fails, pump_c_fails], label: Too few pumps}
  heat_builds_up:
    label: Heat builds up
    type: or
    inputs: [too_few_pumps, chiller_trips, coolant_valve_sticks, temperature_reads_low, agitator_stops]
  feed_goes_on: {type: or, inputs: [trip_fails, feed_valve_passes], label: Feed goes on}
  no_quench: {type: or, inputs: [quench_fails, operator_misses], label: No quench}
  reaction_runs_away: {type: and, inputs: [heat_builds_up, feed_goes_on, no_quench], label: Reaction runs away}

accidents:
  runaway:
    label: Thermal runaway
    gate: reaction_runs_away
    threshold: 8e-6
    risk_budget: 8e-6 # what one episode of outages or harsh conditions may add
    yearly_budget: 4e-5 # and all of them in 365 days
  rupture:
    label: Vessel rupture
    dnf: [[reaction_runs_away, relief_stuck], [reaction_runs_away, wall_bursts]]
    threshold: 5e-7
    risk_budget: 5e-7
    yearly_budget: 2.5e-6
  toxic_release:
    label: Toxic release
    dnf:
      - [seal_leaks, scrubber_fails]
      - [wall_leaks, scrubber_fails]
      - [gasket_blows, scrubber_fails]
      - [reaction_runs_away]
    threshold: 2e-4
    risk_budget: 2e-4
    yearly_budget: 1e-3

sensors:
  jacket_tt101:
    label: Jacket temperature, °C
    topic: plant/reactor-7/tt101 # a bare number
    factor: jacket_temperature
    bands: {normal: null, high: 80, critical: 95}
    deadband: 1.5
  agitator_vt201:
    label: Agitator vibration, mm/s
    sparkplug: {group: plant, node: reactor-7, metric: Agitator/Vibration}
    factor: vibration
    bands: {normal: null, high: 7.1}
    deadband: 0.5

assessors:
  wall_strength:
    kind: asmram
    label: Vessel wall against a runaway's pressure
    supplies: wall_bursts
    inputs:
      limit_state: 2*strength*wall/diameter - pressure # MPa and mm
      constants: {diameter: 2000}
      variables:
        strength: {distribution: lognormal, mean: 300, std: 24}
        wall: {distribution: normal, mean: {wear_of: wall_leaks, expression: 14 - 60*wear}, std: 0.6}
        pressure:
          distribution: gumbel
          mean: {by_factor: jacket_temperature, values: {normal: 2.1, high: 2.4, critical: 2.8}}
          std: 0.4
  gasket_margin:
    kind: fuzzy
    label: Gasket seating stress against pressure
    supplies: gasket_blows
    inputs:
      strength: {distribution: normal, mean: 40, std: 3}
      stress: {distribution: normal, mean: {by_factor: operating_mode, values: {normal: 22, forced: 26}}, std: 3}
      membership: {type: exponential, k: 1}
  pumps_needed:
    kind: redundancy
    label: Coolant pumps needed for minimum flow
    inputs:
      subsystems: 1
      failure_probability: {probability_of: [pump_a_fails, pump_b_fails, pump_c_fails]}
      target_reliability: 0.9998
      in_service: {units_in_service: [pump_a, pump_b, pump_c]}
