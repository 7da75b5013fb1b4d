openapi: 3.1.0
info:
  title: phf-monitor
  version: set when served
  description: Reads a running monitor. Only `enter` changes anything. Answers may gain fields; none is taken away.
servers: [{url: ../..}] # relative to this document, so that it holds behind a path prefix
security: [{}, {bearer: []}, {basic: []}]

paths:
  /:
    get:
      operationId: page
      summary: The operator page
      responses:
        "200": {description: One HTML document, content: {text/html: {schema: {type: string}}}}
        "401": &error {$ref: "#/components/responses/Error"}
  /healthz:
    get:
      operationId: alive
      summary: The process is alive
      security: []
      responses:
        "200": {description: Alive, content: &text {text/plain: {schema: {type: string}}}}
  /readyz:
    get:
      operationId: ready
      summary: Subscribed, the database reachable and the state restored
      security: []
      responses:
        "200": {description: Ready, content: *text}
        "503": {description: "Not ready; with the token, a reason on each line", content: *text}
  /metrics:
    get:
      operationId: metrics
      summary: Prometheus metrics
      responses:
        "200": {description: The text exposition format, content: *text}
        "401": *error
  /api/v1/openapi.json:
    get:
      operationId: openapi
      summary: This description
      responses:
        "200": {description: OpenAPI 3.1, content: {application/json: {schema: {type: object}}}}
        "401": *error
  /api/v1/facilities:
    get:
      operationId: facilities
      summary: The facilities that this process serves or stands by for
      responses:
        "200": {description: The facilities, content: {application/json: {schema: {$ref: "#/components/schemas/Facilities"}}}}
        "401": *error
  /api/v1/overview:
    get:
      operationId: overview
      summary: Every facility in the database, whichever process serves it
      responses:
        "200": {description: The facilities, content: {application/json: {schema: {$ref: "#/components/schemas/Overview"}}}}
        "401": *error
        "503": *error
  /api/v1/facilities/{facility}:
    get:
      operationId: snapshot
      summary: The risk as of now
      parameters:
        - &facility {name: facility, in: path, required: true, schema: {type: string}}
        - {name: detail, in: query, description: Include basic_events, schema: {type: boolean, default: true}}
        - &words
          name: words
          in: query
          description: Add `words` beside the figures and `text` to each event, for display. Any release may reword them
          schema: {type: boolean, default: false}
      responses:
        "200": {description: The snapshot, content: {application/json: {schema: {$ref: "#/components/schemas/Snapshot"}}}}
        <<: &errors {"400": *error, "401": *error, "404": *error, "503": *error}
  /api/v1/facilities/{facility}/plant:
    get:
      operationId: plant
      summary: The names and labels of the present revision
      parameters: [*facility]
      responses:
        "200": {description: The names, content: {application/json: {schema: {$ref: "#/components/schemas/Plant"}}}}
        <<: *errors
  /api/v1/facilities/{facility}/history:
    get:
      operationId: history
      summary: An accident's stored probabilities, with every peak
      parameters:
        - *facility
        - {name: accident, in: query, required: true, schema: {type: string}}
        - *words
        - {name: hours, in: query, schema: {type: number, minimum: 0.01, maximum: 100000, default: 168}}
      responses:
        "200": {description: The history, content: {application/json: {schema: {$ref: "#/components/schemas/History"}}}}
        <<: *errors
  /api/v1/facilities/{facility}/wear:
    get:
      operationId: wear
      summary: A unit's wear against its equivalent age
      parameters: [*facility, {name: unit, in: query, required: true, schema: {type: string}}]
      responses:
        "200": {description: The trajectories, content: {application/json: {schema: {$ref: "#/components/schemas/Wear"}}}}
        <<: *errors
  /api/v1/facilities/{facility}/events:
    get:
      operationId: events
      summary: The journal's last entries, the newest first
      parameters:
        - *facility
        - *words
        - &limit {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 50}}
        - {name: search, in: query, description: "Only entries with all of these words, among the next 5,000", schema: {type: string}}
        - {name: until, in: query, description: Only entries up to this time, schema: {type: string, format: date-time}}
        - {name: older, in: query, description: "To go on, as the last answer gave it", schema: {type: string}}
      responses:
        "200": {description: The entries, content: {application/json: {schema: {$ref: "#/components/schemas/Events"}}}}
        <<: *errors
    post:
      operationId: enter
      summary: Add one event, which needs an id. The answer follows the commit, and a repeat changes nothing
      security: [{person: []}, {}]
      parameters:
        - *facility
        - {name: seal, in: query, description: "For a confirm: it is refused unless this is still the state", schema: {type: string}}
      requestBody: &event {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/EventFields"}}}}
      responses:
        "200": {description: The journal's entry, content: {application/json: {schema: {$ref: "#/components/schemas/JournalEntry"}}}}
        "400": *error
        "403": *error
        "404": *error
        "413": *error
        "415": *error
        "429": *error
        "503": *error
  /api/v1/facilities/{facility}/confirmation:
    get:
      operationId: confirmation
      summary: The state that a confirm would sign, with its seal
      parameters: [*facility]
      responses:
        "200": {description: The state, content: {application/json: {schema: {$ref: "#/components/schemas/Confirmation"}}}}
        <<: *errors
  /api/v1/facilities/{facility}/preview:
    post:
      operationId: preview
      summary: The present risk with one more event, which may lie in the past or be a retraction
      parameters: [*facility, *words]
      requestBody: *event
      responses:
        "200": {description: The figures, content: {application/json: {schema: {$ref: "#/components/schemas/Preview"}}}}
        "413": *error
        <<: *errors
  /api/v1/facilities/{facility}/alerts:
    get:
      operationId: alerts
      summary: The last alerts, the newest first
      parameters: [*facility, *words, *limit]
      responses:
        "200": {description: The alerts, content: {application/json: {schema: {$ref: "#/components/schemas/Alerts"}}}}
        <<: *errors
  /api/v1/facilities/{facility}/refusals:
    get:
      operationId: refusals
      summary: The last refused messages, the newest first
      parameters: [*facility, *limit]
      responses:
        "200": {description: The refusals, content: {application/json: {schema: {$ref: "#/components/schemas/Refusals"}}}}
        <<: *errors
  /api/v1/facilities/{facility}/alarms:
    get:
      operationId: alarms
      summary: The alarms, grouped by cause and the worst first, with what to do and the time left
      parameters: [*facility, *words]
      responses:
        "200": {description: The list, content: {application/json: {schema: {$ref: "#/components/schemas/AlarmList"}}}}
        <<: *errors
  /api/v1/facilities/{facility}/advice/{accident}:
    get:
      operationId: advice
      summary: Why, what to do, and how long
      parameters: [*facility, *words, {name: accident, in: path, required: true, schema: {type: string}}]
      responses:
        "200": {description: The advice, content: {application/json: {schema: {$ref: "#/components/schemas/Advice"}}}}
        <<: *errors
  /api/v1/facilities/{facility}/what-if:
    post:
      operationId: whatIf
      summary: A plan's risk beside the baseline; without events, the forecast
      parameters: [*facility, *words]
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Plan"}}}}
      responses:
        "200": {description: The profiles, content: {application/json: {schema: {$ref: "#/components/schemas/WhatIf"}}}}
        "413": *error
        <<: *errors
  /api/v1/facilities/{facility}/schedule:
    post:
      operationId: schedule
      summary: A schedule's risk, the jobs that clash, and where they would fit. Nothing is stored
      parameters: [*facility, *words]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/ScheduleRequest"}}}}
      responses:
        "200": {description: The schedule, content: {application/json: {schema: {$ref: "#/components/schemas/Schedule"}}}}
        "413": *error
        <<: *errors
  /api/v1/facilities/{facility}/barriers/{accident}:
    get:
      operationId: barriers
      summary: An accident's causes and barriers, with their condition
      parameters:
        - *facility
        - {name: accident, in: path, required: true, schema: {type: string}}
        - {name: open, in: query, description: The nodes whose inputs are wanted, schema: {type: array, items: {type: string}}}
      responses:
        "200": {description: The nodes, content: {application/json: {schema: {$ref: "#/components/schemas/Barriers"}}}}
        <<: *errors
  /api/v1/facilities/{facility}/paths/{accident}:
    get:
      operationId: paths
      summary: The leading paths to an accident, with the present and normal figure of each cause and barrier
      parameters:
        - *facility
        - *words
        - {name: accident, in: path, required: true, schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 48, default: 6}}
        - {name: open, in: query, description: The gates whose inputs are wanted, schema: {type: array, maxItems: 40, items: {type: string}}}
      responses:
        "200": {description: The paths, content: {application/json: {schema: {$ref: "#/components/schemas/Paths"}}}}
        <<: *errors
  /api/v1/facilities/{facility}/report:
    get:
      operationId: report
      summary: What was out, the alarms, overdue tests and the accumulated risk of a period
      parameters:
        - *facility
        - *words
        - {name: since, in: query, required: true, schema: {type: string, format: date-time}}
        - {name: until, in: query, description: By default now, schema: {type: string, format: date-time}}
      responses:
        "200": {description: The report, content: {application/json: {schema: {$ref: "#/components/schemas/PeriodReport"}}}}
        <<: *errors

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: "The http_token setting, if there is one"}
    basic: {type: http, scheme: basic, description: "Any user name, with the token as the password"}
    person: {type: http, scheme: basic, description: "A name and password from http_users_file, unless a trusted proxy names the person"}
  responses:
    Error:
      description: >-
        Bad input (400), no token (401), no right to write (403), an unknown name (404), too large (413), not JSON (415),
        too many wrong passwords (429), or standby, not ready or busy (503)
      content: {application/json: {schema: {type: object, required: [error], properties: {error: {type: string}}}}}
