$schema: "https://json-schema.org/draft/2020-12/schema"
description: The workflow's settings, explained in config/README.md.
type: object
additionalProperties: false

$defs:
  count:
    type: integer
    minimum: 1
  methods:
    type: [array, "null"]
    items: { type: string }
    minItems: 1
    uniqueItems: true

properties:
  name:
    type: string
    pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]*$"
    not:
      description: These folders of results/ belong to other targets.
      enum: [ablation, fidelity, published, speed, stress, synthetic, tissue, work]
  replicates: { $ref: "#/$defs/count" }
  batch_size: { $ref: "#/$defs/count" }
  methods: { $ref: "#/$defs/methods" }
  registry: { type: object }
  mirror: { type: [string, "null"] }

  signature: { enum: [synthetic, mob] }
  n_domains:
    type: array
    items: { $ref: "#/$defs/count" }
    minItems: 1
    uniqueItems: true
  theta:
    type: array
    items: { type: string }
    minItems: 1
    uniqueItems: true
  grid_size: { type: integer, minimum: 4 }
  depth: { type: number, exclusiveMinimum: 0 }
  max_cells: { $ref: "#/$defs/count" }
  reference_cells: { type: integer, minimum: 2 }
  compositions:
    type: object
    propertyNames: { pattern: "^[A-Za-z][A-Za-z0-9_]*$" }
    additionalProperties:
      type: array
      items:
        type: array
        items: { type: number, minimum: 0 }
        minItems: 5
        maxItems: 5
  partitions:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [n_neighbors, n_bandwidth, map]
      properties:
        n_neighbors: { $ref: "#/$defs/count" }
        n_bandwidth: { $ref: "#/$defs/count" }
        map: { type: string, pattern: "^[0-9a-z\\s]+$" }

  tissue:
    type: object
    additionalProperties: false
    properties:
      cases: { type: [string, "null"] }
      methods: { $ref: "#/$defs/methods" }

  stress:
    type: object
    additionalProperties: false
    properties:
      replicates: { $ref: "#/$defs/count" }
      one_domain_replicates: { $ref: "#/$defs/count" }
      methods: { $ref: "#/$defs/methods" }

  publish:
    type: object
    additionalProperties: false
    properties:
      synthetic_replicates: { $ref: "#/$defs/count" }
