openapi: 3.1.0
info:
  title: darp_ros console
  version: "1"
  license: {name: Apache-2.0, identifier: Apache-2.0}
  description: |
    The API of `darp console`, and of the node `darp_console`. The operator's page uses it too.

    Every route is stable, except for `/changes` and `/actions`. Those two are shaped for the page, are marked
    `x-stable: false`, and may change with any release. Under `/api/v1`, a stable route keeps its keys and their
    meaning. It may gain keys, and a list of states or kinds may gain words. Messages are for people, and may change.

    Each POST and PUT is sent as `application/json`, also one that has no body. Lengths are metres, areas square
    metres, durations seconds, and shares run from 0 to 1. Times and days are those of the site's time zone.
servers:
  - url: /api/v1
# On loopback, no token is wanted unless one is set. The read-only token allows GET alone.
security: [{bearer: []}, {query: []}, {}]
tags:
  - {name: team, description: What the robots do now.}
  - {name: history, description: What they have done.}
  - {name: site, description: "The rooms, the jobs and the files."}
  - {name: alerts, description: When someone must act.}
  - {name: page, description: "Shaped for the page, and not stable."}

paths:
  /openapi.json:
    get:
      operationId: getOpenApi
      summary: This document
      responses:
        "200":
          description: The description of the API.
          content: {application/json: {schema: {type: object, required: [openapi, paths], additionalProperties: true}}}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/Forbidden"}

  /status:
    get:
      operationId: getStatus
      tags: [team]
      summary: The mission and each robot, as on the planner's ~/status
      responses:
        "200":
          description: The newest status.
          content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}
        <<: &errors_of_reading
          "401": {$ref: "#/components/responses/NoToken"}
          "403": {$ref: "#/components/responses/Forbidden"}
          "503": {$ref: "#/components/responses/Unavailable"}

  /commands/{name}:
    post:
      operationId: sendCommand
      tags: [team]
      summary: Give the team a command
      description: |
        `resume` starts or goes on, `pause` stops every robot, `go_home` sends the team home, `replan` plans what is
        left, `reset` ends the mission and forgets what it has covered, and `stand_by` lifts the pause of a team that
        has no work, so that a job may start at its time. A pause is always passed on, also if it comes late.
      parameters:
        - name: name
          in: path
          required: true
          schema: {type: string, enum: [resume, pause, go_home, replan, reset, stand_by]}
      requestBody: {$ref: "#/components/requestBodies/Nothing"}
      responses:
        "404": {$ref: "#/components/responses/NotFound"}
        <<: &answers_of_the_team
          "200": {$ref: "#/components/responses/Done"}
          "400": {$ref: "#/components/responses/Refused"}
          "409": {$ref: "#/components/responses/Failed"}
          "413": {$ref: "#/components/responses/TooLarge"}
          "415": {$ref: "#/components/responses/NotJson"}
          "504": {$ref: "#/components/responses/NoAnswer"}
          <<: *errors_of_reading

  /missions:
    get:
      operationId: listMissions
      tags: [history]
      summary: The missions and the skipped starts, the newest first
      description: With no parameter it gives all. For the next page, give the last mission's `id` as `before`.
      parameters:
        - $ref: "#/components/parameters/From"
        - $ref: "#/components/parameters/To"
        - {name: limit, in: query, description: At most so many missions., schema: {type: integer, minimum: 1}}
        - {name: before, in: query, description: Only those with a lower id., schema: {type: integer, minimum: 0}}
      responses:
        "200":
          description: A page of the history.
          content: {application/json: {schema: {$ref: "#/components/schemas/Missions"}}}
        "400": {$ref: "#/components/responses/Refused"}
        <<: *errors_of_reading
    post:
      operationId: startMission
      tags: [team]
      summary: Start a mission
      description: It takes the place of one that has ended, and is refused while one is under way.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Start"}}}
      responses: *answers_of_the_team

  /missions/{id}:
    get:
      operationId: getMission
      tags: [history]
      summary: One mission, with its events
      parameters: [$ref: "#/components/parameters/Mission"]
      responses:
        "200":
          description: The record as it is now.
          content: {application/json: {schema: {$ref: "#/components/schemas/MissionWithEvents"}}}
        "404": {$ref: "#/components/responses/NotFound"}
        <<: *errors_of_reading

  /missions/{id}/report:
    get:
      operationId: getMissionReport
      tags: [history]
      summary: The report of one mission
      parameters: [$ref: "#/components/parameters/Mission"]
      responses:
        "200": {$ref: "#/components/responses/Report"}
        "404": {$ref: "#/components/responses/NotFound"}
        <<: *errors_of_reading

  /last-done:
    get:
      operationId: getLastDone
      tags: [history]
      summary: When each room was last done
      responses:
        "200":
          description: A room has one entry for real missions, and another for simulated ones, if they got it done.
          content: {application/json: {schema: {$ref: "#/components/schemas/LastDone"}}}
        <<: *errors_of_reading

  /report:
    get:
      operationId: getReport
      tags: [history]
      summary: The report of a period
      description: &period |
        Without `to`, the period ends with the month of `from`. Without `from`, it begins with the month of `to`.
        With neither, it is this month.
      parameters:
        - $ref: "#/components/parameters/From"
        - $ref: "#/components/parameters/To"
      responses:
        "200": {$ref: "#/components/responses/Report"}
        "400": {$ref: "#/components/responses/Refused"}
        <<: *errors_of_reading

  /report.csv:
    get:
      operationId: getReportCsv
      tags: [history]
      summary: A period as a table, with a row for each room of each mission
      description: *period
      parameters:
        - $ref: "#/components/parameters/From"
        - $ref: "#/components/parameters/To"
        - name: separator
          in: query
          description: With semicolons, the numbers have decimal commas.
          schema: {type: string, enum: [comma, semicolon], default: comma}
      responses:
        "200":
          description: UTF-8 with a byte order mark. The first row names the columns.
          content: {text/csv: {schema: {type: string}}}
        "400": {$ref: "#/components/responses/Refused"}
        <<: *errors_of_reading

  /rooms:
    get:
      operationId: getRooms
      tags: [site]
      summary: The rooms and zones, with their rules
      responses:
        "200":
          description: What a rooms file holds.
          content: {application/json: {schema: {$ref: "#/components/schemas/Rooms"}}}
        <<: *errors_of_reading
    put:
      operationId: putRooms
      tags: [site]
      summary: Replace all the rooms and zones
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Rooms"}}}
      responses: *answers_of_the_team

  /jobs:
    get:
      operationId: getJobs
      tags: [site]
      summary: The jobs and the weekly schedule
      responses:
        "200":
          description: What a jobs file holds.
          content: {application/json: {schema: {$ref: "#/components/schemas/Jobs"}}}
        <<: *errors_of_reading
    put:
      operationId: putJobs
      tags: [site]
      summary: Replace all the jobs and the schedule
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Jobs"}}}
      responses: *answers_of_the_team

  /alerts:
    get:
      operationId: getAlerts
      tags: [alerts]
      summary: The alerts that stand, and the webhook
      description: It answers also while the planner is gone, which is then one of the alerts.
      responses:
        "200":
          description: The oldest alert comes first.
          content: {application/json: {schema: {$ref: "#/components/schemas/Alerts"}}}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/Forbidden"}
    put:
      operationId: putWebhook
      tags: [alerts]
      summary: Set the webhook's address
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [webhook]
              additionalProperties: false
              properties:
                webhook: {type: string, maxLength: 2000, description: "An http or https address, or empty for none."}
      responses:
        "409": {$ref: "#/components/responses/Failed"}
        <<: &answers_of_the_webhook
          "200": {$ref: "#/components/responses/Done"}
          "400": {$ref: "#/components/responses/Refused"}
          "401": {$ref: "#/components/responses/NoToken"}
          "403": {$ref: "#/components/responses/Forbidden"}
          "413": {$ref: "#/components/responses/TooLarge"}
          "415": {$ref: "#/components/responses/NotJson"}

  /alerts/test:
    post:
      operationId: testWebhook
      tags: [alerts]
      summary: Send the webhook a test, and wait for its answer
      requestBody: {$ref: "#/components/requestBodies/Nothing"}
      responses:
        "502":
          description: The receiver has not taken it.
          content: &error {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
        <<: *answers_of_the_webhook

  /files/{name}:
    get:
      operationId: getFile
      tags: [site]
      summary: A file of the present setup or mission
      description: One that there is nothing for at present is refused, with the names of those that there are.
      parameters:
        - name: name
          in: path
          required: true
          schema:
            type: string
            enum: [team.yaml, rooms.yaml, jobs.yaml, area.yaml, keep_out.yaml, plan.json, report.html]
      responses:
        "200":
          description: The file. Only report.html comes as text/html.
          content: {application/octet-stream: {}, text/html: {schema: {type: string}}}
        "400": {$ref: "#/components/responses/Refused"}
        "409": {$ref: "#/components/responses/Failed"}
        "504": {$ref: "#/components/responses/NoAnswer"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/Forbidden"}

  /site:
    post:
      operationId: beginSite
      tags: [site]
      summary: Begin a site from an uploaded map or field
      description: Only a `darp console` that was given no map and no team takes this, and only once.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/NewSite"}}}
      responses: *answers_of_the_team

  /changes:
    get:
      operationId: getChanges
      tags: [page]
      x-stable: false
      summary: The parts of the page that have changed
      parameters:
        - {name: run, in: query, description: That of the last answer., schema: {type: string}}
        - {name: since, in: query, description: That of the last answer., schema: {type: integer, minimum: 0}}
      responses:
        "200":
          description: The oldest change comes first.
          content: {application/json: {schema: {$ref: "#/components/schemas/Changes"}}}
        "400": {$ref: "#/components/responses/Refused"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/Forbidden"}

  /actions:
    post:
      operationId: act
      tags: [page]
      x-stable: false
      summary: Do what a control of the page does
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [action]
              additionalProperties: true
              properties:
                action: {type: string, examples: [duty, serviced, add_zone, split_room, undo]}
      responses: *answers_of_the_team

webhooks:
  alert:
    post:
      operationId: receiveNotice
      tags: [alerts]
      summary: An alert is raised, or has ended
      description: Notices come in their order. One whose answer was lost comes again.
      security: []
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Notice"}}}
      responses:
        "2XX": {description: The notice is taken.}
        default: {description: "After 408, 425, 429, a status from 500 on, or 8 s of silence, it is sent again."}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    query: {type: apiKey, in: query, name: token}

  parameters:
    From: {name: from, in: query, description: The first day., schema: {type: string, format: date}}
    To:
      name: to
      in: query
      description: The last day, which is included. A mission belongs to the day on which it began.
      schema: {type: string, format: date}
    Mission: {name: id, in: path, required: true, schema: {type: integer, minimum: 1}}

  requestBodies:
    Nothing:
      description: No body, or an empty object.
      content: {application/json: {schema: {type: object, maxProperties: 0}}}

  responses:
    Done:
      description: It is carried out.
      content:
        application/json:
          schema:
            type: object
            required: [message]
            properties:
              message: {type: string, description: It may be empty.}
    Report:
      description: One HTML file, which has no script and needs no other file.
      content: {text/html: {schema: {type: string}}}
    Refused: {description: "The request is wrong, or the team cannot do that as things stand.", content: *error}
    NoToken: {description: The token is missing or wrong., content: *error}
    Forbidden: {description: "The token can only read, or the Host or Origin is a foreign one.", content: *error}
    NotFound: {description: There is no such command or mission., content: *error}
    Failed: {description: "It was not carried out, as when it has expired or cannot be saved.", content: *error}
    TooLarge: {description: "The body is over 64 kB; for rooms and jobs 1 MB, and for a site 48 MB.", content: *error}
    NotJson: {description: The Content-Type is not application/json., content: *error}
    Unavailable: {description: "The planner is not heard, or the history cannot be read.", content: *error}
    NoAnswer: {description: The team has not answered in time. The status tells what it does., content: *error}

  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string, minLength: 1}
    Share: {type: number, minimum: 0, maximum: 1}
    Area: {type: number, minimum: 0}
    Time: {type: string, format: date-time, examples: ["2026-03-29T22:00:00+02:00"]}
    TimeOrNull: {type: [string, "null"], format: date-time}
    Name: {type: string, minLength: 1}
    Names: {type: array, items: {$ref: "#/components/schemas/Name"}}
    Point: {type: array, items: {type: number}, minItems: 2, maxItems: 2, description: "x and y in the map's frame."}
    Points: {type: array, items: {$ref: "#/components/schemas/Point"}}
    Level: {type: string, enum: [warn, error]}
    Cause:
      description: Why floor is not covered.
      type: string
      enum: [to_do, out_of_time, outside_area, missed, obstructed, too_far, no_robot, too_tight, cut_off]

    Status:
      type: object
      required: [format, state, message, going_home, paused, out_of_time, job, covered, floor_covered, time_left,
                 time_left_is_rough, elapsed, areas, left, obstacles, planning, problem, warnings, edited, not_at_home,
                 rooms, robots, site, simulated, next_start, home_by]
      properties:
        format: {type: integer, const: 1}
        state: {type: string, enum: [waiting, running, paused, replanning, failed, done]}
        message: {type: string}
        going_home: {type: boolean}
        paused: {type: boolean, description: "Whether the operator has stopped the team, so that no job starts."}
        out_of_time: {type: boolean, description: Whether the team was sent home to keep the job's hour.}
        job: {type: [string, "null"]}
        covered: {$ref: "#/components/schemas/Share", description: Of the floor in reach.}
        floor_covered: {$ref: "#/components/schemas/Share", description: "Of all the floor to cover, in reach or not."}
        time_left: {type: [number, "null"], description: "Until the last robot is home, if that can be told."}
        time_left_is_rough: {type: boolean}
        elapsed: {type: [integer, "null"], description: Without pauses. It is null before a mission.}
        areas:
          description: What is covered, and what is not by its cause. Floor that is still to do is under `missed`.
          type: object
          propertyNames: {anyOf: [const: covered, $ref: "#/components/schemas/Cause"]}
          additionalProperties: {$ref: "#/components/schemas/Area"}
        left:
          description: What is not covered, by its cause. Floor that is still to do is under `to_do`.
          type: object
          propertyNames: {$ref: "#/components/schemas/Cause"}
          additionalProperties: {$ref: "#/components/schemas/Area"}
        obstacles: {$ref: "#/components/schemas/Points", description: Up to 500 points of those that robots have met.}
        planning:
          description: How far the plan is that is being made.
          type: [object, "null"]
          required: [stage, done]
          properties:
            stage: {type: string}
            done: {$ref: "#/components/schemas/Share"}
        problem: {type: string, description: "What keeps the whole team from driving, or empty."}
        warnings:
          type: array
          items:
            type: object
            required: [kind, level, robot, message]
            properties:
              kind: {type: string, examples: [mission, plan, robot, conflict, state_file, restart, history, jobs]}
              level: {$ref: "#/components/schemas/Level"}
              robot: {type: [string, "null"]}
              message: {type: string}
        edited: {$ref: "#/components/schemas/Names", description: The parameters that were changed since the start.}
        not_at_home: {$ref: "#/components/schemas/Names"}
        rooms:
          description: Those that are to be covered.
          type: array
          items:
            type: object
            required: [name, area, covered]
            properties: &room_progress
              name: {$ref: "#/components/schemas/Name"}
              area: {$ref: "#/components/schemas/Area", description: Its floor in reach. It is 0 if it is shut off.}
              covered: {$ref: "#/components/schemas/Share", description: Of that floor. Each pass counts.}
        robots: {type: array, items: {$ref: "#/components/schemas/Robot"}}
        site: {type: [string, "null"], description: "The site's name, if there is a site."}
        simulated: {type: boolean}
        next_start:
          type: [object, "null"]
          required: [job, time]
          properties:
            job: {$ref: "#/components/schemas/Name"}
            time: {$ref: "#/components/schemas/Time"}
        home_by: {$ref: "#/components/schemas/TimeOrNull", description: When the mission under way is to be home.}

    Robot:
      type: object
      required: [name, state, message, reason, activity, position, heading, room, next_room, battery, body]
      properties:
        name: {$ref: "#/components/schemas/Name"}
        state: {type: string, examples: [driving, waiting, parked, charging, blocked, lost, stuck, needs service]}
        message: {type: string}
        reason: {type: [string, "null"], description: Why it stands., examples: [obstacle, robot, not_heard]}
        activity: {enum: [works, travels, null], description: What it does while it drives.}
        position: {oneOf: [$ref: "#/components/schemas/Point", type: "null"]}
        heading: {type: [number, "null"], description: In radians.}
        room: {type: [string, "null"]}
        next_room: {type: [string, "null"]}
        battery: {type: [number, "null"], description: The share of a full charge.}
        body:
          type: [object, "null"]
          required: [tool_width, robot_radius, footprint, tool_offset, min_turning_radius]
          properties:
            tool_width: {type: number}
            robot_radius: {type: number}
            footprint: {$ref: "#/components/schemas/Points", description: In its own frame. It is empty if it is round.}
            tool_offset: {$ref: "#/components/schemas/Point", description: In its own frame.}
            min_turning_radius: {type: number}

    Start:
      description: Give `job` or `cover`. With neither, the rooms that are chosen now are done.
      type: object
      additionalProperties: false
      properties:
        job: {$ref: "#/components/schemas/Name"}
        cover:
          $ref: "#/components/schemas/Names"
          description: The rooms to do, which stay chosen afterwards. An empty list is all the floor.
        in_order: {type: boolean, default: false, description: Whether they are begun in the order of `cover`.}
      examples: [cover: [Kitchen, Hall], job: Nightly]

    Missions:
      type: object
      required: [missions, more, skipped]
      properties:
        missions: {type: array, items: {$ref: "#/components/schemas/Mission"}}
        more: {type: boolean, description: Whether `limit` has left older ones out.}
        skipped:
          description: The scheduled starts that did not happen. Each is on just one page.
          type: array
          items:
            type: object
            required: [job, time, reason, simulated]
            properties:
              job: {$ref: "#/components/schemas/Name"}
              time: {$ref: "#/components/schemas/Time", description: When it was due.}
              reason: {type: string}
              simulated: {type: boolean}

    Mission:
      type: object
      required: [id, job, state, simulated, field, follows, started, ended, elapsed, covered, floor_covered, area,
                 robots, rooms, left]
      properties: &mission
        id: {type: integer, minimum: 1}
        job: {type: [string, "null"]}
        state:
          description: One that is `done` has ended by itself, perhaps with floor left. One `cut short` may go on.
          type: string
          enum: [running, paused, done, reset, cut short]
        simulated: {type: boolean, description: A simulated mission is no proof of work.}
        field: {type: boolean, description: "Whether it is on a field, whose rooms are lawns."}
        follows:
          type: [integer, "null"]
          description: The mission whose rest this one takes up. Its shares are then those of both together.
        started: {$ref: "#/components/schemas/Time"}
        ended: {$ref: "#/components/schemas/TimeOrNull"}
        elapsed: {type: integer, minimum: 0, description: "Its own time, without pauses."}
        covered: {$ref: "#/components/schemas/Share", description: Of the floor in reach.}
        floor_covered: {$ref: "#/components/schemas/Share", description: "Of all the floor to cover, in reach or not."}
        area: {$ref: "#/components/schemas/Area", description: What it has covered itself.}
        robots: {$ref: "#/components/schemas/Names"}
        rooms:
          type: array
          items:
            type: object
            required: [name, area, covered, done]
            properties:
              <<: *room_progress
              done: {$ref: "#/components/schemas/TimeOrNull", description: When this mission brought it to 90%.}
        left:
          type: array
          items:
            type: object
            required: [cause, area, message]
            properties:
              cause: {$ref: "#/components/schemas/Cause"}
              area: {$ref: "#/components/schemas/Area"}
              message: {type: string}

    MissionWithEvents:
      type: object
      required: [id, job, state, simulated, field, follows, started, ended, elapsed, covered, floor_covered, area,
                 robots, rooms, left, events]
      properties:
        <<: *mission
        events:
          description: The oldest comes first.
          type: array
          maxItems: 500
          items:
            type: object
            required: [time, kind, robot, message]
            properties:
              time: {$ref: "#/components/schemas/Time"}
              kind: {type: string, examples: [started, paused, resumed, lost, stuck, cut_short, restarted, done]}
              robot: {type: [string, "null"]}
              message: {type: string}

    LastDone:
      type: object
      required: [rooms]
      properties:
        rooms:
          type: array
          items:
            type: object
            required: [name, simulated, mission, time, covered]
            properties:
              name: {$ref: "#/components/schemas/Name"}
              simulated: {type: boolean}
              mission: {type: integer, minimum: 1}
              time: {$ref: "#/components/schemas/Time"}
              covered: {$ref: "#/components/schemas/Share"}

    Rooms:
      type: object
      required: [rooms]
      properties:
        format: {type: integer, const: 1}
        rooms: {type: array, items: {$ref: "#/components/schemas/Room"}}
        zones: {type: array, items: {$ref: "#/components/schemas/Room"}, description: Rules that lie over the rooms.}

    Room:
      description: A rule that is not set is left out.
      type: object
      required: [name, polygon]
      properties:
        <<: &named_rules
          name: {$ref: "#/components/schemas/Name"}
          order: {type: integer, description: It is begun when all with a lower number are begun.}
          passes: {type: integer, minimum: 1, maximum: 4}
          lane_bearing: &bearing {type: number, minimum: -360, maximum: 360, description: In degrees from north.}
          speed: {type: number, minimum: 0.01, description: "The most that a robot drives there, in m/s."}
          robots: {$ref: "#/components/schemas/Names", description: Only their tools may touch it.}
        cover: {type: boolean, default: true, description: "If it is false, no tool touches it."}
        polygon: {$ref: "#/components/schemas/Points"}

    Jobs:
      type: object
      required: [jobs, schedule]
      properties:
        format: {type: integer, const: 1}
        jobs:
          type: array
          maxItems: 100
          items:
            type: object
            required: [name, rooms]
            properties:
              name: {$ref: "#/components/schemas/Name"}
              rooms:
                description: Each with the rules that the job adds. With none, the job is all the floor.
                type: array
                items: {type: object, required: [name], properties: *named_rules}
              in_order: {type: boolean, default: false}
              home_by: &hour {type: string, pattern: "^[0-2][0-9]:[0-5][0-9]$", examples: ["22:00"]}
              lane_bearing: *bearing
              bearing_step: {type: number, minimum: -180, maximum: 180, description: Degrees more with each run.}
        schedule:
          type: array
          maxItems: 200
          items:
            type: object
            required: [job, days, time]
            properties:
              job: {$ref: "#/components/schemas/Name"}
              days: {type: array, minItems: 1, items: {type: string, enum: [mon, tue, wed, thu, fri, sat, sun]}}
              time: *hour
              enabled: {type: boolean, default: true}

    Alert:
      type: object
      required: [id, level, kind, robot, message, since]
      properties:
        id: {type: string, description: It is the same for as long as the alert stands.}
        level: {$ref: "#/components/schemas/Level"}
        kind: {type: string, examples: [planner, robot, failed, waiting, unfinished, skipped, interrupted, webhook]}
        robot: {type: [string, "null"]}
        message: {type: string}
        since: {$ref: "#/components/schemas/Time"}

    Alerts:
      type: object
      required: [alerts, webhook]
      properties:
        alerts: {type: array, items: {$ref: "#/components/schemas/Alert"}}
        webhook:
          description: It is null for the read-only token, as the address may be a secret.
          type: [object, "null"]
          required: [url, problem, delivered, waiting]
          properties:
            url: {type: string, description: It is empty if there is no webhook.}
            problem: {type: string, description: "Why the last delivery has failed, or empty."}
            delivered: {$ref: "#/components/schemas/TimeOrNull", description: When the receiver last took a notice.}
            waiting: {type: integer, minimum: 0, description: The notices that have yet to be delivered.}

    Notice:
      type: object
      required: [format, event, time, site, simulated, text, alert]
      properties:
        format: {type: integer, const: 1}
        event: {type: string, enum: [raised, ended, test]}
        time: {$ref: "#/components/schemas/Time"}
        site: {type: [string, "null"]}
        simulated: {type: boolean}
        text: {type: string, description: All of it in one line for people.}
        alert: {oneOf: [$ref: "#/components/schemas/Alert", type: "null"], description: A test has none.}

    NewSite:
      type: object
      required: [files]
      additionalProperties: false
      properties:
        name: {$ref: "#/components/schemas/Name"}
        time_zone: {type: string, examples: [Europe/Berlin], description: By default that of the console's computer.}
        resolution: {type: number, description: "The size of a pixel, for an image that comes without its YAML file."}
        files:
          description: A map's YAML file with its image, or a field, and perhaps a team file and a rooms file.
          type: array
          minItems: 1
          maxItems: 20
          items:
            type: object
            required: [name, data]
            properties:
              name: {type: string}
              data: {type: string, contentEncoding: base64}

    Changes:
      type: object
      required: [run, since, more, read_only, parts]
      properties:
        run: {type: string, description: "If it is a new one, the client forgets all its parts."}
        since: {type: integer}
        more: {type: boolean, description: Whether further parts wait.}
        read_only: {type: boolean}
        parts:
          description: Each is a name and its new value.
          type: array
          items: {type: array, minItems: 2, maxItems: 2}
