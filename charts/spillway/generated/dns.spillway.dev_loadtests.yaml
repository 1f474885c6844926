---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: loadtests.dns.spillway.dev
spec:
  group: dns.spillway.dev
  names:
    categories:
    - spillway
    kind: LoadTest
    listKind: LoadTestList
    plural: loadtests
    shortNames:
    - lt
    singular: loadtest
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.phase
      name: Phase
      type: string
    - jsonPath: .status.result.maxThroughputQPS
      name: Throughput
      type: integer
    - jsonPath: .status.result.loss
      name: Loss
      type: string
    - jsonPath: .status.result.latency.p99
      name: P99
      type: string
    - jsonPath: .status.verdict
      name: Verdict
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: |-
          LoadTest sends a ramp of DNS queries from a Job and measures the replies. It runs once for each
          change to its spec.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: Spec is the test to run. Any change stops a run that is under
              way and starts a new one.
            properties:
              client:
                default: {}
                description: Client is how the simulated clients behave.
                properties:
                  profile:
                    default: resperf
                    description: Profile resperf sends each query once and never retries.
                    enum:
                    - resperf
                    type: string
                type: object
              queries:
                description: Queries is what to ask.
                properties:
                  configMap:
                    description: ConfigMap holds a dnsperf query file, in the same
                      namespace.
                    properties:
                      key:
                        description: Key may be omitted if the ConfigMap has only
                          one.
                        maxLength: 253
                        pattern: ^[-._a-zA-Z0-9]+$
                        type: string
                      name:
                        description: Name is the ConfigMap's name.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                        type: string
                    required:
                    - name
                    type: object
                  inline:
                    description: 'Inline is a dnsperf query file: a name and a type
                      on each line. It is repeated as needed.'
                    maxLength: 131072
                    minLength: 1
                    type: string
                  synthetic:
                    description: Synthetic makes names up.
                    properties:
                      names:
                        default: 1000
                        description: Names is how many different names there are.
                        format: int32
                        minimum: 1
                        type: integer
                      zipf:
                        default: "1.0"
                        description: 'Zipf is the skew, in quotes: the kth name is
                          asked in proportion to 1/k^zipf. "0" asks all equally.'
                        maxLength: 16
                        type: string
                        x-kubernetes-validations:
                        - message: must be a number from 0 to below 10, such as 1.0
                          rule: self.matches('^[0-9]([.][0-9]+)?$')
                      zone:
                        description: Zone holds the names.
                        maxLength: 254
                        type: string
                        x-kubernetes-validations:
                        - message: must be at most 240 characters, to leave room for
                            the names
                          rule: self.size() <= 240
                        - message: must be a zone name such as shop.example, or .
                            for the root
                          rule: self.matches('^([.]|([A-Za-z0-9_/-]{1,63}[.])*[A-Za-z0-9_/-]{1,63}[.]?)$')
                            && (self.size() < 254 || self.endsWith('.'))
                    required:
                    - zone
                    type: object
                type: object
                x-kubernetes-validations:
                - message: set exactly one of synthetic, inline and configMap
                  rule: '[has(self.synthetic), has(self.inline), has(self.configMap)].exists_one(x,
                    x)'
              runID:
                description: RunID has no meaning. Change it to run the test again.
                maxLength: 253
                type: string
              seed:
                description: Seed picks the sequence of synthetic names. The same
                  seed asks the same questions.
                format: int64
                type: integer
              target:
                description: Target is where the queries go.
                properties:
                  addresses:
                    description: Addresses share the traffic evenly, over UDP.
                    items:
                      description: |-
                        Address is an IP address with an optional transport and port: 192.0.2.53, tcp://192.0.2.53:5353
                        or tls://[2001:db8::53]:853#dns.example. The name after # is the one that the TLS certificate must hold.
                      maxLength: 320
                      type: string
                      x-kubernetes-validations:
                      - message: must be an IP address with an optional transport
                          and port, such as 192.0.2.53, tcp://192.0.2.53:5353 or tls://[2001:db8::53]#dns.example
                        rule: 'self.matches(''^((udp|tcp)://)?[^/#]+$|^tls://[^/#]+(#[A-Za-z0-9._-]+)?$'')
                          && (isIP(self.find(''[^/]*$'').find(''^[^#]*'')) || self.matches(''(^|/)([0-9.]+|[[][0-9a-fA-F.]*:[0-9a-fA-F:.]*])(:([1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]))?(#|$)'')
                          && isIP(self.contains(''['') ? self.find(''[[][^]]*'').find(''[^[]+'')
                          : self.find(''[0-9.]+'')))'
                    maxItems: 16
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                    x-kubernetes-validations:
                    - message: a test sends over UDP only
                      rule: self.all(a, !a.startsWith('tcp://') && !a.startsWith('tls://'))
                  pool:
                    description: Pool names a ResolverPool in the same namespace.
                      Only a test of a pool can tune it.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    type: string
                  service:
                    description: Service is any DNS server behind a cluster IP.
                    properties:
                      name:
                        description: Name is the Service's name.
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        type: string
                      namespace:
                        description: Namespace defaults to that of the referring object.
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        type: string
                      port:
                        default: 53
                        description: Port is the Service's UDP port.
                        format: int32
                        maximum: 65535
                        minimum: 1
                        type: integer
                    required:
                    - name
                    type: object
                type: object
                x-kubernetes-validations:
                - message: set exactly one of pool, service and addresses
                  rule: '[has(self.pool), has(self.service), has(self.addresses)].exists_one(x,
                    x)'
              thresholds:
                description: Thresholds decide the verdict. Without any, a test passes
                  if a query is answered without an error.
                properties:
                  maxFailed:
                    description: |-
                      MaxFailed is the share of queries that may get an rcode other than NOERROR and NXDOMAIN.
                      If omitted, it is the same as maxLoss.
                    maxLength: 16
                    type: string
                    x-kubernetes-validations:
                    - message: must be a percentage from 0% to 100%, such as 0.01%
                      rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                  maxLoss:
                    description: MaxLoss is the share of queries that may go unanswered.
                    maxLength: 16
                    type: string
                    x-kubernetes-validations:
                    - message: must be a percentage from 0% to 100%, such as 0.01%
                      rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                  maxP99:
                    description: MaxP99 bounds the 99th percentile of the answered
                      queries' latency.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration of at most 168h, such as 500ms,
                        30s or 1h30m
                      rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                        && duration(self) <= duration('168h')
                type: object
              traffic:
                description: Traffic is the schedule, in total over all workers.
                properties:
                  hold:
                    default: 0s
                    description: Hold is how long the rate then stays at the peak.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration of at most 168h, such as 500ms,
                        30s or 1h30m
                      rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                        && duration(self) <= duration('168h')
                  maxQPS:
                    description: MaxQPS is the peak rate.
                    format: int32
                    minimum: 1
                    type: integer
                  ramp:
                    default: 60s
                    description: Ramp is how long the rate takes to rise evenly from
                      zero to the peak.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration of at most 168h, such as 500ms,
                        30s or 1h30m
                      rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                        && duration(self) <= duration('168h')
                  timeout:
                    default: 5s
                    description: Timeout is how long after it was due a query counts
                      as lost.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be from 1ms to 1m
                      rule: duration(self) >= duration('1ms') && duration(self) <=
                        duration('1m')
                    - message: must be a duration of at most 168h, such as 500ms,
                        30s or 1h30m
                      rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                        && duration(self) <= duration('168h')
                required:
                - maxQPS
                type: object
                x-kubernetes-validations:
                - message: ramp and hold together must last at least 1s
                  rule: duration(self.ramp) + duration(self.hold) >= duration('1s')
              workers:
                default: 1
                description: Workers is the number of pods that share the traffic.
                  They start together.
                format: int32
                maximum: 256
                minimum: 1
                type: integer
            required:
            - queries
            - target
            - traffic
            type: object
          status:
            default:
              observedGeneration: -1
            description: Status is the progress and result of the latest run.
            properties:
              completionTime:
                description: CompletionTime is when the run ended.
                format: date-time
                type: string
              conditions:
                description: Conditions are Ready, and Reconciling or Stalled; once
                  the run has ended, also Complete and Recommended.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              observedGeneration:
                description: ObservedGeneration is the generation that this status
                  describes.
                format: int64
                type: integer
              phase:
                description: Phase is Pending, Starting, Running or Complete.
                type: string
              recommendation:
                description: Recommendation is what this run suggests for its pool.
                properties:
                  clientsPerQuery:
                    description: ClientsPerQuery is the limit that a pod starts with.
                    format: int32
                    type: integer
                  loadTest:
                    description: LoadTest names the test that it came from.
                    type: string
                  maxClientsPerQuery:
                    description: MaxClientsPerQuery is how far the limit may climb.
                    format: int32
                    type: integer
                  meetsTargets:
                    description: |-
                      MeetsTargets is false if no values within the bounds meet maxSpill and every upstream budget.
                      The values are then the closest that do keep to the bounds.
                    type: boolean
                  poolGeneration:
                    description: PoolGeneration is the generation of the pool that
                      was tested.
                    format: int64
                    type: integer
                  predicted:
                    description: Predicted is for steady traffic at the test's peak
                      rate.
                    properties:
                      spill:
                        description: Spill is the share of queries that the limit
                          will turn away.
                        maxLength: 16
                        type: string
                        x-kubernetes-validations:
                        - message: must be a percentage from 0% to 100%, such as 0.01%
                          rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                      upstreamQPS:
                        description: UpstreamQPS is the fetches a second, over all
                          zones and replicas.
                        type: number
                    required:
                    - spill
                    - upstreamQPS
                    type: object
                  reason:
                    description: Reason explains each value.
                    type: string
                  time:
                    description: Time is when that test ended.
                    format: date-time
                    type: string
                  ttls:
                    description: TTLs are the zones' TTLs.
                    items:
                      description: ZoneTTL is the TTL of a zone's positive answers.
                      properties:
                        ttl:
                          description: TTL replaces the upstream's, unless that is
                            zero. It never outlasts a signature.
                          maxLength: 32
                          type: string
                          x-kubernetes-validations:
                          - message: must be at least 1s
                            rule: self.matches('[1-9]')
                          - message: must be whole seconds up to 168h, such as 30s,
                              5m or 1h
                            rule: self.matches('^([0-9]{1,6}[smh]){1,3}$') && duration(self)
                              <= duration('168h')
                        zone:
                          description: Zone holds the names that get this TTL.
                          maxLength: 254
                          type: string
                          x-kubernetes-validations:
                          - message: must be a zone name such as shop.example, or
                              . for the root
                            rule: self.matches('^([.]|([A-Za-z0-9_/-]{1,63}[.])*[A-Za-z0-9_/-]{1,63}[.]?)$')
                              && (self.size() < 254 || self.endsWith('.'))
                      required:
                      - ttl
                      - zone
                      type: object
                    maxItems: 128
                    type: array
                    x-kubernetes-list-type: atomic
                required:
                - clientsPerQuery
                - loadTest
                - maxClientsPerQuery
                - meetsTargets
                - poolGeneration
                - predicted
                - reason
                - time
                type: object
              result:
                description: Result is what the workers measured together.
                properties:
                  answered:
                    description: Answered got a reply within the timeout, with any
                      rcode.
                    format: int64
                    type: integer
                  failed:
                    description: Failed is the answered queries whose rcode was neither
                      NOERROR nor NXDOMAIN.
                    format: int64
                    type: integer
                  latency:
                    description: Latency is of the answered queries, timed from when
                      each was due.
                    properties:
                      max:
                        description: Max is the slowest reply.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                      p50:
                        description: P50 is the median.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                      p90:
                        description: P90 is the 90th percentile.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                      p99:
                        description: P99 is the 99th percentile.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                    required:
                    - max
                    - p50
                    - p90
                    - p99
                    type: object
                  loss:
                    description: Loss is lost as a share of sent.
                    maxLength: 16
                    type: string
                    x-kubernetes-validations:
                    - message: must be a percentage from 0% to 100%, such as 0.01%
                      rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                  lost:
                    description: Lost did not.
                    format: int64
                    type: integer
                  maxThroughputQPS:
                    description: MaxThroughputQPS is the highest rate of replies in
                      any half second.
                    format: int64
                    type: integer
                  sent:
                    description: Sent is answered plus lost.
                    format: int64
                    type: integer
                  spill:
                    description: Spill is spilled as a share of the queries that the
                      pool received.
                    maxLength: 16
                    type: string
                    x-kubernetes-validations:
                    - message: must be a percentage from 0% to 100%, such as 0.01%
                      rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                  spilled:
                    description: |-
                      Spilled is the queries that the pool's clients-per-query limit turned away. Like spill and
                      upstreamQPS, it is known only for a pool whose pods lasted through the run.
                    format: int64
                    type: integer
                  upstreamQPS:
                    description: UpstreamQPS is the pool's fetches divided by the
                      length of the ramp and hold.
                    type: number
                required:
                - answered
                - failed
                - loss
                - lost
                - maxThroughputQPS
                - sent
                type: object
              run:
                description: Run names this run's Job, and the ConfigMap that keeps
                  its full result.
                type: string
              startTime:
                description: StartTime is when the ramp begins.
                format: date-time
                type: string
              verdict:
                description: |-
                  Verdict is Passed, Failed (a threshold was missed), Inconclusive (the generator could not
                  keep up) or Error (there is no result).
                type: string
              verification:
                description: Verification is the same traffic under the recommended
                  values. `spillway run` fills it in.
                properties:
                  answered:
                    description: Answered got a reply within the timeout, with any
                      rcode.
                    format: int64
                    type: integer
                  failed:
                    description: Failed is the answered queries whose rcode was neither
                      NOERROR nor NXDOMAIN.
                    format: int64
                    type: integer
                  latency:
                    description: Latency is of the answered queries, timed from when
                      each was due.
                    properties:
                      max:
                        description: Max is the slowest reply.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                      p50:
                        description: P50 is the median.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                      p90:
                        description: P90 is the 90th percentile.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                      p99:
                        description: P99 is the 99th percentile.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                    required:
                    - max
                    - p50
                    - p90
                    - p99
                    type: object
                  loss:
                    description: Loss is lost as a share of sent.
                    maxLength: 16
                    type: string
                    x-kubernetes-validations:
                    - message: must be a percentage from 0% to 100%, such as 0.01%
                      rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                  lost:
                    description: Lost did not.
                    format: int64
                    type: integer
                  maxThroughputQPS:
                    description: MaxThroughputQPS is the highest rate of replies in
                      any half second.
                    format: int64
                    type: integer
                  sent:
                    description: Sent is answered plus lost.
                    format: int64
                    type: integer
                  spill:
                    description: Spill is spilled as a share of the queries that the
                      pool received.
                    maxLength: 16
                    type: string
                    x-kubernetes-validations:
                    - message: must be a percentage from 0% to 100%, such as 0.01%
                      rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                  spilled:
                    description: |-
                      Spilled is the queries that the pool's clients-per-query limit turned away. Like spill and
                      upstreamQPS, it is known only for a pool whose pods lasted through the run.
                    format: int64
                    type: integer
                  upstreamQPS:
                    description: UpstreamQPS is the pool's fetches divided by the
                      length of the ramp and hold.
                    type: number
                required:
                - answered
                - failed
                - loss
                - lost
                - maxThroughputQPS
                - sent
                type: object
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
