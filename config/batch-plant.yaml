# yaml-language-server: $schema=plant.schema.json
#
# A batch reactor whose risk is high in each batch's exotherm and low in between, explained in docs/alarms.md.
# Every number here is illustrative: none comes from a real plant or a data handbook.
facility: batch-2
label: Batch plant 2 (illustrative data)
horizon: {hours: 30 days}

factors:
  step:
    label: Batch step
    values: [other, exotherm]
    recurs:
      exotherm: {lasts: 2 h, every: 12 h}

house_events:
  reacting: {factor: step, true_when: [exotherm], label: The batch is in its exotherm}

units:
  dump_system: {label: Dump system}
  bursting_disc: {label: Bursting disc}
  catch_tank: {label: Catch tank}

basic_events:
  cooling_lost: {label: Cooling is lost, model: {type: frequency, rate: 0.6/yr}}
  wrong_charge: {label: A wrong charge is made, model: {type: frequency, rate: 0.01/yr}}
  dump_fails: {unit: dump_system, label: The dump fails, model: {type: constant, pfd: 0.005}}
  disc_fails: {unit: bursting_disc, label: The disc fails to burst, model: {type: constant, pfd: 0.01}}
  catch_fails: {unit: catch_tank, label: The catch tank overflows, model: {type: constant, pfd: 0.1}}

gates:
  cooling_lost_in_exotherm: {type: and, inputs: [reacting, cooling_lost], label: Cooling is lost in the exotherm}
  runaway_begins: {type: or, inputs: [cooling_lost_in_exotherm, wrong_charge], label: A runaway begins}

accidents:
  rupture:
    label: Reactor rupture
    dnf: [[runaway_begins, dump_fails, disc_fails]]
    threshold: 1e-5/yr
    risk_budget: 2e-6
    yearly_budget: 2e-5
  release:
    label: Release through the relief line
    dnf: [[runaway_begins, dump_fails, catch_fails]]
    threshold: 1e-4/yr
    risk_budget: 2e-5
    yearly_budget: 2e-4
