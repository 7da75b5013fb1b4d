# The schemas of openapi.yaml. Unless an object lists what is `required`, all of its properties are.

Heading:
  properties:
    facility: &text {type: string}
    time: &time {type: string, format: date-time}
    event_id: {type: [string, "null"], description: The last event applied}
    revision: &count {type: integer, minimum: 0}
Accident:
  properties:
    probability: &probability {type: number, minimum: 0, maximum: 1}
    threshold: *probability
    limit: {<<: *probability, description: "Where the alarm is raised: threshold·(1 − sigma)"}
    hazard: &flag {type: boolean}
    alarm: *flag
    level: {type: string, description: The band of the plant's diagnostic scale}
    extrapolated: *flag
    degraded: &degraded {type: array, items: *text, description: The inputs that cannot be trusted now}
    label: *text
Health:
  description: Unless it is ready, events may be missing from the figures
  properties: {ready: *flag, faults: &texts {type: object, additionalProperties: *text}}
Event:
  required: [type]
  properties:
    id: *text
    time: *time
    type: {enum: [situation, failure, outage, repair, replacement, proof_test, utilization, meter, sensor, revision]}
    factors: *texts
    unit: *text
    basic_event: *text
    value: *probability
    operating_hours: &number {type: number}
    sensors: {type: object, additionalProperties: {properties: {value: &maybe_text {type: [string, "null"]}, stale: *flag}}}
    note: *text
    revision: {<<: *count, description: "For the type revision, which only the journal holds"}
    received_at: {<<: *time, description: In the journal}
    after_hours: {type: number, minimum: 0, description: In a what-if; from now}
    for_hours: {type: number, exclusiveMinimum: 0, description: In a plan; undo the event after this long}
    text: {type: string, description: In a what-if's answer}

Facilities:
  properties:
    facilities:
      type: array
      items:
        properties:
          name: *text
          owned: {type: boolean, description: False while another process serves it}
          alarms: {type: [array, "null"], items: *text, description: The accidents in alarm; null if not known here}
Snapshot:
  allOf: [&heading {$ref: "#/components/schemas/Heading"}]
  required: [accidents, situation, out_of_service, stopped_units, reset_meters, stale_sensors, assessors, sensors, health]
  properties:
    accidents: {type: object, additionalProperties: &accident {$ref: "#/components/schemas/Accident"}}
    basic_events:
      type: object
      additionalProperties:
        properties:
          probability: *probability
          wear: &maybe_number {type: [number, "null"]}
          t_left: *maybe_number
          t_right: *maybe_number
          extrapolated: *flag
    situation: *texts
    out_of_service:
      properties: {units: &down {type: object, additionalProperties: {enum: [failure, outage]}}, basic_events: *down}
    stopped_units: &names {type: array, items: *text}
    reset_meters: *names
    stale_sensors: *names
    assessors:
      type: object
      additionalProperties:
        properties:
          kind: *text
          supplies: *maybe_text
          status: {enum: [ok, pending, failed]}
          probability: *maybe_number
          values: {type: [object, "null"]}
          error: *maybe_text
    sensors:
      type: object
      additionalProperties:
        properties:
          reading: {type: [number, string, boolean, "null"]}
          age_seconds: *maybe_number
          live: *flag
          readings: *count
          unusable: *count
          last_cause: *maybe_text
          stale_cause: *maybe_text
    health: &health {$ref: "#/components/schemas/Health"}
Plant:
  properties:
    facility: *text
    label: *text
    revision: *count
    timezone: *maybe_text
    horizon: {properties: {hours: *number, mode: {enum: [rolling, fixed]}}}
    scale: {type: object, additionalProperties: *number, description: "Each level's lower edge, as a fraction of the limit"}
    accidents: &labels {type: object, additionalProperties: {properties: {label: *text}}}
    factors: {type: object, additionalProperties: {properties: {label: *text, values: *names}}}
    units: {type: object, additionalProperties: {properties: {label: *text, wears: *flag}}}
    basic_events: {type: object, additionalProperties: {properties: {label: *text, unit: *text}}}
    sensors: {type: object, additionalProperties: {properties: {label: *text, factor: *maybe_text}}}
    assessors: *labels
History:
  properties:
    accident: *text
    since: *time
    until: {<<: *time, description: How far the stored figures have been read}
    complete: {type: boolean, description: "If false, ask again for more"}
    points: {type: array, maxItems: 1200, items: {properties: {time: *time, probability: *probability}}}
    marks:
      type: array
      maxItems: 300
      items:
        properties:
          event: &event {$ref: "#/components/schemas/Event"}
          probability: *probability
          crowded: {type: boolean, description: It stands for several events}
Wear:
  properties:
    unit: *text
    time: *time
    operating_hours: *number
    basic_events:
      type: object
      additionalProperties:
        properties:
          legs:
            type: array
            description: The oldest first. From the end of one to the start of the next is a re-anchoring jump
            items:
              properties:
                since: *time
                event: &maybe_event {anyOf: [*event, {type: "null"}]}
                situation: *texts
                points: &curve
                  type: array
                  items: {type: array, items: *number, minItems: 2, maxItems: 2, description: Equivalent age in hours and wear}
          ahead: *curve
          trajectories: {type: array, items: {properties: {situation: *texts, points: *curve}}}
Events:
  properties: {events: &events {type: array, items: *event}}
Alerts:
  properties: {alerts: {type: array, items: {$ref: "#/components/schemas/Alert"}}}
Alert:
  allOf: [*heading, *accident]
  required: [accident, state, alert_id]
  properties:
    accident: *text
    state: {enum: [raised, cleared]}
    alert_id: *text
    removed: {type: boolean, description: A new revision no longer has the accident}
    advice:
      properties:
        event: *maybe_event
        summary: *text
        contributors: &contributors
          type: array
          items:
            properties: {basic_event: *text, label: *text, unit: *text, probability: *probability, share: *number, down: *flag}
        actions: &actions {type: array, items: {$ref: "#/components/schemas/Action"}}
        cut_sets: &cut_sets {type: array, items: {properties: {basic_events: *names, labels: *names, probability: *probability}}}
Refusals:
  properties: {refusals: {type: array, items: {properties: {time: *time, reason: *text, payload: *text}}}}

Action:
  required: [kind, text, event, probability, below_limit, clears_alarm, degraded]
  properties:
    kind: {enum: [restore, factor, proof_test, replace]}
    text: *text
    event: *event
    probability: *probability
    below_limit: *flag
    clears_alarm: *flag
    degraded: *degraded
    exact: {type: boolean, description: "In an alert, false if the action would move an assessor"}
Advice:
  allOf: [*heading, *accident]
  properties:
    recommended: {type: [integer, "null"], description: "In an alarm, the index of the action that the summary names"}
    accident: *text
    summary: *text
    cause:
      properties:
        kind: {enum: [event, configuration, wear]}
        text: *text
        event: *maybe_event
        before: *maybe_number
        after: *maybe_number
    departures:
      type: array
      items: {properties: {kind: *text, name: *text, value: *text, text: *text, since: *time, hours: *number}}
    contributors: *contributors
    cut_sets: *cut_sets
    actions: *actions
    must_not_lose:
      type: array
      items: {properties: {unit: *text, label: *text, probability: *probability, degraded: *degraded}}
    omitted: &unlisted {properties: {actions: *count, must_not_lose: *count}}
    screened: *unlisted
    forecast:
      properties:
        look_ahead_hours: *number
        limit: &reached {type: [object, "null"], properties: {time: *time, hours: *number}}
        threshold: *reached
        degraded: *degraded
        extrapolated: *flag
    budget:
      type: [object, "null"]
      properties:
        risk_budget: *number
        since: *time
        normal_probability: *probability
        excess_per_hour: *maybe_number
        accumulated: *probability
        spent: *reached
        degraded: *degraded
    health: *health
Plan:
  required: []
  properties:
    events: {<<: *events, maxItems: 200}
    hours: {type: number, exclusiveMinimum: 0, maximum: 87600, description: "Default: one horizon past the last event"}
WhatIf:
  allOf: [*heading]
  properties:
    hours: *number
    verdict: &verdict {enum: [over_limit, over_budget, over_limit_anyway, uncertain, below_limit]}
    summary: *text
    degraded: *degraded
    events: *events
    times: {type: array, items: *time}
    accidents:
      type: object
      additionalProperties:
        properties:
          label: *text
          threshold: *probability
          limit: *probability
          verdict: *verdict
          degraded: *degraded
          extrapolated: *flag
          profile: &profile {type: array, items: *probability, description: One for each of the times}
          baseline: *profile
          peak: &peak {properties: {time: *time, hours: *number, probability: *probability}}
          baseline_peak: *peak
          crossings: &crossings
            type: array
            items: {properties: {time: *time, hours: *number, level: {enum: [limit, threshold]}, direction: {enum: [up, down]}}}
          baseline_crossings: *crossings
          added_risk: *probability
          risk_budget: *number
    health: *health
