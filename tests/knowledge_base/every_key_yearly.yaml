# The keys that need a rolling horizon. The numbers are illustrative.
facility: every-yearly-key
horizon: {hours: 1 week}
basic_events:
  surge: {model: {type: frequency, rate: 0.1/yr}, deviate: 0.5}
  storm: {model: {type: frequency, rate: 1 per 7 years}}
accidents:
  spill: {dnf: [[surge], [storm]], threshold: 1e-7 per day}
