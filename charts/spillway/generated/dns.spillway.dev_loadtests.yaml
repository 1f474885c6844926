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
    - jsonPath: .status.verification.loss
      name: Tuned-Loss
      type: string
    - jsonPath: .status.verification.verdict
      name: Tuned-Verdict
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
          change to its spec, and on its schedule.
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
              capacity:
                description: |-
                  Capacity makes the test a search for the highest rate on the ramp that meets the thresholds.
                  It passes if there is one, and does not tune.
                properties:
                  peakQPS:
                    description: PeakQPS is the rate to be served. The result then
                      says how many replicas that takes.
                    format: int64
                    minimum: 1
                    type: integer
                  replicas:
                    description: Replicas is how many serve the target during the
                      test. The default is a pool's ready pods, or else one.
                    format: int32
                    minimum: 1
                    type: integer
                type: object
              client:
                default: {}
                description: Client is how the simulated clients behave.
                properties:
                  edns:
                    description: EDNS adds an OPT record to every query. {} adds a
                      plain one.
                    properties:
                      dnssecOK:
                        description: DNSSECOK sets the DO bit.
                        type: boolean
                      options:
                        description: Options are sent in this order.
                        items:
                          description: EDNSOption is an option as on the wire.
                          properties:
                            code:
                              description: Code is its number, such as 8 for client
                                subnet.
                              format: int32
                              maximum: 65535
                              minimum: 0
                              type: integer
                            data:
                              description: Data is its bytes in hexadecimal, in quotes.
                              maxLength: 512
                              type: string
                              x-kubernetes-validations:
                              - message: must be pairs of hexadecimal digits
                                rule: self.matches('^([0-9A-Fa-f]{2})*$')
                          required:
                          - code
                          type: object
                        maxItems: 8
                        type: array
                        x-kubernetes-list-type: atomic
                    type: object
                  mix:
                    description: Mix shares the lookups among several stub resolvers.
                    items:
                      description: WeightedClient is a stub resolver's part in a mix.
                      properties:
                        options:
                          description: Options win over those of all the clients.
                          items:
                            maxLength: 64
                            type: string
                          maxItems: 16
                          type: array
                          x-kubernetes-list-type: atomic
                        profile:
                          description: Profile is any but resperf.
                          enum:
                          - resperf
                          - glibc
                          - musl
                          - musl-1.2.4
                          - go
                          - windows
                          - windows-xp
                          type: string
                          x-kubernetes-validations:
                          - message: a mix holds only stub resolvers
                            rule: self != 'resperf'
                        weight:
                          default: 1
                          description: Weight is its proportion.
                          format: int32
                          minimum: 1
                          type: integer
                      required:
                      - profile
                      type: object
                    maxItems: 8
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                  options:
                    description: Options are those of a resolv.conf, such as timeout:2
                      or rotate. They win over the preset's.
                    items:
                      maxLength: 64
                      type: string
                    maxItems: 16
                    type: array
                    x-kubernetes-list-type: atomic
                  preset:
                    description: 'Preset kubernetes is a pod''s resolv.conf: ndots:5,
                      and this namespace''s three domains under cluster.local.'
                    enum:
                    - kubernetes
                    type: string
                  profile:
                    description: |-
                      Profile is resperf by default, which sends each query once. The others are stub resolvers, which
                      retry, fail over and search as the real ones do. With those, rates are lookups a second.
                    enum:
                    - resperf
                    - glibc
                    - musl
                    - musl-1.2.4
                    - go
                    - windows
                    - windows-xp
                    type: string
                  search:
                    description: Search is the search list, after the preset's.
                    items:
                      description: Zone is a domain and every name below it. Letter
                        case and a final dot make no difference; "." is the root.
                      maxLength: 254
                      type: string
                      x-kubernetes-validations:
                      - message: must be a zone name such as shop.example, or . for
                          the root
                        rule: self.matches('^([.]|([A-Za-z0-9_/-]{1,63}[.])*[A-Za-z0-9_/-]{1,63}[.]?)$')
                          && (self.size() < 254 || self.endsWith('.'))
                    maxItems: 32
                    type: array
                    x-kubernetes-list-type: atomic
                  tsig:
                    description: TSIG signs every query.
                    properties:
                      algorithm:
                        default: hmac-sha256
                        description: Algorithm is the key's algorithm.
                        enum:
                        - hmac-md5
                        - hmac-sha1
                        - hmac-sha224
                        - hmac-sha256
                        - hmac-sha384
                        - hmac-sha512
                        type: string
                      name:
                        description: Name is the key's name.
                        maxLength: 254
                        type: string
                        x-kubernetes-validations:
                        - message: must be a zone name such as shop.example, or .
                            for the root
                          rule: self.matches('^([.]|([A-Za-z0-9_/-]{1,63}[.])*[A-Za-z0-9_/-]{1,63}[.]?)$')
                            && (self.size() < 254 || self.endsWith('.'))
                      secret:
                        description: Secret holds the key's secret in base64, as named.conf
                          has it.
                        properties:
                          key:
                            default: secret
                            description: Key is the value's key.
                            maxLength: 253
                            pattern: ^[-._a-zA-Z0-9]+$
                            type: string
                          name:
                            description: Name is the Secret's name.
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                            type: string
                        required:
                        - name
                        type: object
                    required:
                    - name
                    - secret
                    type: object
                  unpaired:
                    description: Unpaired asks only for a question's own type. By
                      default A and AAAA each stand for both, as in getaddrinfo.
                    type: boolean
                type: object
                x-kubernetes-validations:
                - message: set profile or mix, not both
                  rule: '!has(self.mix) || !has(self.profile)'
                - message: preset, search, options and unpaired need a stub client,
                    such as the profile glibc
                  rule: has(self.mix) || has(self.profile) && self.profile != 'resperf'
                    || !(has(self.preset) || has(self.search) || has(self.options)
                    || has(self.unpaired))
                - message: edns and tsig need the profile resperf; glibc has the option
                    edns0
                  rule: '!(has(self.edns) || has(self.tsig)) || !has(self.mix) &&
                    (!has(self.profile) || self.profile == ''resperf'')'
              pod:
                description: Pod customises the workers' pods.
                properties:
                  affinity:
                    description: Affinity is as in a pod's spec.
                    properties:
                      nodeAffinity:
                        description: Describes node affinity scheduling rules for
                          the pod.
                        properties:
                          preferredDuringSchedulingIgnoredDuringExecution:
                            description: |-
                              The scheduler will prefer to schedule pods to nodes that satisfy
                              the affinity expressions specified by this field, but it may choose
                              a node that violates one or more of the expressions. The node that is
                              most preferred is the one with the greatest sum of weights, i.e.
                              for each node that meets all of the scheduling requirements (resource
                              request, requiredDuringScheduling affinity expressions, etc.),
                              compute a sum by iterating through the elements of this field and adding
                              "weight" to the sum if the node matches the corresponding matchExpressions; the
                              node(s) with the highest sum are the most preferred.
                            items:
                              description: |-
                                An empty preferred scheduling term matches all objects with implicit weight 0
                                (i.e. it's a no-op). A null preferred scheduling term matches no objects (i.e. is also a no-op).
                              properties:
                                preference:
                                  description: A node selector term, associated with
                                    the corresponding weight.
                                  properties:
                                    matchExpressions:
                                      description: A list of node selector requirements
                                        by node's labels.
                                      items:
                                        description: |-
                                          A node selector requirement is a selector that contains values, a key, and an operator
                                          that relates the key and values.
                                        properties:
                                          key:
                                            description: The label key that the selector
                                              applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              Represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists, DoesNotExist. Gt, and Lt.
                                            type: string
                                          values:
                                            description: |-
                                              An array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. If the operator is Gt or Lt, the values
                                              array must have a single element, which will be interpreted as an integer.
                                              This array is replaced during a strategic merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    matchFields:
                                      description: A list of node selector requirements
                                        by node's fields.
                                      items:
                                        description: |-
                                          A node selector requirement is a selector that contains values, a key, and an operator
                                          that relates the key and values.
                                        properties:
                                          key:
                                            description: The label key that the selector
                                              applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              Represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists, DoesNotExist. Gt, and Lt.
                                            type: string
                                          values:
                                            description: |-
                                              An array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. If the operator is Gt or Lt, the values
                                              array must have a single element, which will be interpreted as an integer.
                                              This array is replaced during a strategic merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                  type: object
                                  x-kubernetes-map-type: atomic
                                weight:
                                  description: Weight associated with matching the
                                    corresponding nodeSelectorTerm, in the range 1-100.
                                  format: int32
                                  type: integer
                              required:
                              - preference
                              - weight
                              type: object
                            type: array
                            x-kubernetes-list-type: atomic
                          requiredDuringSchedulingIgnoredDuringExecution:
                            description: |-
                              If the affinity requirements specified by this field are not met at
                              scheduling time, the pod will not be scheduled onto the node.
                              If the affinity requirements specified by this field cease to be met
                              at some point during pod execution (e.g. due to an update), the system
                              may or may not try to eventually evict the pod from its node.
                            properties:
                              nodeSelectorTerms:
                                description: Required. A list of node selector terms.
                                  The terms are ORed.
                                items:
                                  description: |-
                                    A null or empty node selector term matches no objects. The requirements of
                                    them are ANDed.
                                    The TopologySelectorTerm type implements a subset of the NodeSelectorTerm.
                                  properties:
                                    matchExpressions:
                                      description: A list of node selector requirements
                                        by node's labels.
                                      items:
                                        description: |-
                                          A node selector requirement is a selector that contains values, a key, and an operator
                                          that relates the key and values.
                                        properties:
                                          key:
                                            description: The label key that the selector
                                              applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              Represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists, DoesNotExist. Gt, and Lt.
                                            type: string
                                          values:
                                            description: |-
                                              An array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. If the operator is Gt or Lt, the values
                                              array must have a single element, which will be interpreted as an integer.
                                              This array is replaced during a strategic merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    matchFields:
                                      description: A list of node selector requirements
                                        by node's fields.
                                      items:
                                        description: |-
                                          A node selector requirement is a selector that contains values, a key, and an operator
                                          that relates the key and values.
                                        properties:
                                          key:
                                            description: The label key that the selector
                                              applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              Represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists, DoesNotExist. Gt, and Lt.
                                            type: string
                                          values:
                                            description: |-
                                              An array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. If the operator is Gt or Lt, the values
                                              array must have a single element, which will be interpreted as an integer.
                                              This array is replaced during a strategic merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                  type: object
                                  x-kubernetes-map-type: atomic
                                type: array
                                x-kubernetes-list-type: atomic
                            required:
                            - nodeSelectorTerms
                            type: object
                            x-kubernetes-map-type: atomic
                        type: object
                      podAffinity:
                        description: Describes pod affinity scheduling rules (e.g.
                          co-locate this pod in the same node, zone, etc. as some
                          other pod(s)).
                        properties:
                          preferredDuringSchedulingIgnoredDuringExecution:
                            description: |-
                              The scheduler will prefer to schedule pods to nodes that satisfy
                              the affinity expressions specified by this field, but it may choose
                              a node that violates one or more of the expressions. The node that is
                              most preferred is the one with the greatest sum of weights, i.e.
                              for each node that meets all of the scheduling requirements (resource
                              request, requiredDuringScheduling affinity expressions, etc.),
                              compute a sum by iterating through the elements of this field and adding
                              "weight" to the sum if the node has pods which matches the corresponding podAffinityTerm; the
                              node(s) with the highest sum are the most preferred.
                            items:
                              description: The weights of all of the matched WeightedPodAffinityTerm
                                fields are added per-node to find the most preferred
                                node(s)
                              properties:
                                podAffinityTerm:
                                  description: Required. A pod affinity term, associated
                                    with the corresponding weight.
                                  properties:
                                    labelSelector:
                                      description: |-
                                        A label query over a set of resources, in this case pods.
                                        If it's null, this PodAffinityTerm matches with no Pods.
                                      properties:
                                        matchExpressions:
                                          description: matchExpressions is a list
                                            of label selector requirements. The requirements
                                            are ANDed.
                                          items:
                                            description: |-
                                              A label selector requirement is a selector that contains values, a key, and an operator that
                                              relates the key and values.
                                            properties:
                                              key:
                                                description: key is the label key
                                                  that the selector applies to.
                                                type: string
                                              operator:
                                                description: |-
                                                  operator represents a key's relationship to a set of values.
                                                  Valid operators are In, NotIn, Exists and DoesNotExist.
                                                type: string
                                              values:
                                                description: |-
                                                  values is an array of string values. If the operator is In or NotIn,
                                                  the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                                  the values array must be empty. This array is replaced during a strategic
                                                  merge patch.
                                                items:
                                                  type: string
                                                type: array
                                                x-kubernetes-list-type: atomic
                                            required:
                                            - key
                                            - operator
                                            type: object
                                          type: array
                                          x-kubernetes-list-type: atomic
                                        matchLabels:
                                          additionalProperties:
                                            type: string
                                          description: |-
                                            matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                            map is equivalent to an element of matchExpressions, whose key field is "key", the
                                            operator is "In", and the values array contains only "value". The requirements are ANDed.
                                          type: object
                                      type: object
                                      x-kubernetes-map-type: atomic
                                    matchLabelKeys:
                                      description: |-
                                        MatchLabelKeys is a set of pod label keys to select which pods will
                                        be taken into consideration. The keys are used to lookup values from the
                                        incoming pod labels, those key-value labels are merged with `labelSelector` as `key in (value)`
                                        to select the group of existing pods which pods will be taken into consideration
                                        for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                        pod labels will be ignored. The default value is empty.
                                        The same key is forbidden to exist in both matchLabelKeys and labelSelector.
                                        Also, matchLabelKeys cannot be set when labelSelector isn't set.
                                      items:
                                        type: string
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    mismatchLabelKeys:
                                      description: |-
                                        MismatchLabelKeys is a set of pod label keys to select which pods will
                                        be taken into consideration. The keys are used to lookup values from the
                                        incoming pod labels, those key-value labels are merged with `labelSelector` as `key notin (value)`
                                        to select the group of existing pods which pods will be taken into consideration
                                        for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                        pod labels will be ignored. The default value is empty.
                                        The same key is forbidden to exist in both mismatchLabelKeys and labelSelector.
                                        Also, mismatchLabelKeys cannot be set when labelSelector isn't set.
                                      items:
                                        type: string
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    namespaceSelector:
                                      description: |-
                                        A label query over the set of namespaces that the term applies to.
                                        The term is applied to the union of the namespaces selected by this field
                                        and the ones listed in the namespaces field.
                                        null selector and null or empty namespaces list means "this pod's namespace".
                                        An empty selector ({}) matches all namespaces.
                                      properties:
                                        matchExpressions:
                                          description: matchExpressions is a list
                                            of label selector requirements. The requirements
                                            are ANDed.
                                          items:
                                            description: |-
                                              A label selector requirement is a selector that contains values, a key, and an operator that
                                              relates the key and values.
                                            properties:
                                              key:
                                                description: key is the label key
                                                  that the selector applies to.
                                                type: string
                                              operator:
                                                description: |-
                                                  operator represents a key's relationship to a set of values.
                                                  Valid operators are In, NotIn, Exists and DoesNotExist.
                                                type: string
                                              values:
                                                description: |-
                                                  values is an array of string values. If the operator is In or NotIn,
                                                  the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                                  the values array must be empty. This array is replaced during a strategic
                                                  merge patch.
                                                items:
                                                  type: string
                                                type: array
                                                x-kubernetes-list-type: atomic
                                            required:
                                            - key
                                            - operator
                                            type: object
                                          type: array
                                          x-kubernetes-list-type: atomic
                                        matchLabels:
                                          additionalProperties:
                                            type: string
                                          description: |-
                                            matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                            map is equivalent to an element of matchExpressions, whose key field is "key", the
                                            operator is "In", and the values array contains only "value". The requirements are ANDed.
                                          type: object
                                      type: object
                                      x-kubernetes-map-type: atomic
                                    namespaces:
                                      description: |-
                                        namespaces specifies a static list of namespace names that the term applies to.
                                        The term is applied to the union of the namespaces listed in this field
                                        and the ones selected by namespaceSelector.
                                        null or empty namespaces list and null namespaceSelector means "this pod's namespace".
                                      items:
                                        type: string
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    topologyKey:
                                      description: |-
                                        This pod should be co-located (affinity) or not co-located (anti-affinity) with the pods matching
                                        the labelSelector in the specified namespaces, where co-located is defined as running on a node
                                        whose value of the label with key topologyKey matches that of any node on which any of the
                                        selected pods is running.
                                        Empty topologyKey is not allowed.
                                      type: string
                                  required:
                                  - topologyKey
                                  type: object
                                weight:
                                  description: |-
                                    weight associated with matching the corresponding podAffinityTerm,
                                    in the range 1-100.
                                  format: int32
                                  type: integer
                              required:
                              - podAffinityTerm
                              - weight
                              type: object
                            type: array
                            x-kubernetes-list-type: atomic
                          requiredDuringSchedulingIgnoredDuringExecution:
                            description: |-
                              If the affinity requirements specified by this field are not met at
                              scheduling time, the pod will not be scheduled onto the node.
                              If the affinity requirements specified by this field cease to be met
                              at some point during pod execution (e.g. due to a pod label update), the
                              system may or may not try to eventually evict the pod from its node.
                              When there are multiple elements, the lists of nodes corresponding to each
                              podAffinityTerm are intersected, i.e. all terms must be satisfied.
                            items:
                              description: |-
                                Defines a set of pods (namely those matching the labelSelector
                                relative to the given namespace(s)) that this pod should be
                                co-located (affinity) or not co-located (anti-affinity) with,
                                where co-located is defined as running on a node whose value of
                                the label with key <topologyKey> matches that of any node on which
                                a pod of the set of pods is running
                              properties:
                                labelSelector:
                                  description: |-
                                    A label query over a set of resources, in this case pods.
                                    If it's null, this PodAffinityTerm matches with no Pods.
                                  properties:
                                    matchExpressions:
                                      description: matchExpressions is a list of label
                                        selector requirements. The requirements are
                                        ANDed.
                                      items:
                                        description: |-
                                          A label selector requirement is a selector that contains values, a key, and an operator that
                                          relates the key and values.
                                        properties:
                                          key:
                                            description: key is the label key that
                                              the selector applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              operator represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists and DoesNotExist.
                                            type: string
                                          values:
                                            description: |-
                                              values is an array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. This array is replaced during a strategic
                                              merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    matchLabels:
                                      additionalProperties:
                                        type: string
                                      description: |-
                                        matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                        map is equivalent to an element of matchExpressions, whose key field is "key", the
                                        operator is "In", and the values array contains only "value". The requirements are ANDed.
                                      type: object
                                  type: object
                                  x-kubernetes-map-type: atomic
                                matchLabelKeys:
                                  description: |-
                                    MatchLabelKeys is a set of pod label keys to select which pods will
                                    be taken into consideration. The keys are used to lookup values from the
                                    incoming pod labels, those key-value labels are merged with `labelSelector` as `key in (value)`
                                    to select the group of existing pods which pods will be taken into consideration
                                    for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                    pod labels will be ignored. The default value is empty.
                                    The same key is forbidden to exist in both matchLabelKeys and labelSelector.
                                    Also, matchLabelKeys cannot be set when labelSelector isn't set.
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                mismatchLabelKeys:
                                  description: |-
                                    MismatchLabelKeys is a set of pod label keys to select which pods will
                                    be taken into consideration. The keys are used to lookup values from the
                                    incoming pod labels, those key-value labels are merged with `labelSelector` as `key notin (value)`
                                    to select the group of existing pods which pods will be taken into consideration
                                    for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                    pod labels will be ignored. The default value is empty.
                                    The same key is forbidden to exist in both mismatchLabelKeys and labelSelector.
                                    Also, mismatchLabelKeys cannot be set when labelSelector isn't set.
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                namespaceSelector:
                                  description: |-
                                    A label query over the set of namespaces that the term applies to.
                                    The term is applied to the union of the namespaces selected by this field
                                    and the ones listed in the namespaces field.
                                    null selector and null or empty namespaces list means "this pod's namespace".
                                    An empty selector ({}) matches all namespaces.
                                  properties:
                                    matchExpressions:
                                      description: matchExpressions is a list of label
                                        selector requirements. The requirements are
                                        ANDed.
                                      items:
                                        description: |-
                                          A label selector requirement is a selector that contains values, a key, and an operator that
                                          relates the key and values.
                                        properties:
                                          key:
                                            description: key is the label key that
                                              the selector applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              operator represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists and DoesNotExist.
                                            type: string
                                          values:
                                            description: |-
                                              values is an array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. This array is replaced during a strategic
                                              merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    matchLabels:
                                      additionalProperties:
                                        type: string
                                      description: |-
                                        matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                        map is equivalent to an element of matchExpressions, whose key field is "key", the
                                        operator is "In", and the values array contains only "value". The requirements are ANDed.
                                      type: object
                                  type: object
                                  x-kubernetes-map-type: atomic
                                namespaces:
                                  description: |-
                                    namespaces specifies a static list of namespace names that the term applies to.
                                    The term is applied to the union of the namespaces listed in this field
                                    and the ones selected by namespaceSelector.
                                    null or empty namespaces list and null namespaceSelector means "this pod's namespace".
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                topologyKey:
                                  description: |-
                                    This pod should be co-located (affinity) or not co-located (anti-affinity) with the pods matching
                                    the labelSelector in the specified namespaces, where co-located is defined as running on a node
                                    whose value of the label with key topologyKey matches that of any node on which any of the
                                    selected pods is running.
                                    Empty topologyKey is not allowed.
                                  type: string
                              required:
                              - topologyKey
                              type: object
                            type: array
                            x-kubernetes-list-type: atomic
                        type: object
                      podAntiAffinity:
                        description: Describes pod anti-affinity scheduling rules
                          (e.g. avoid putting this pod in the same node, zone, etc.
                          as some other pod(s)).
                        properties:
                          preferredDuringSchedulingIgnoredDuringExecution:
                            description: |-
                              The scheduler will prefer to schedule pods to nodes that satisfy
                              the anti-affinity expressions specified by this field, but it may choose
                              a node that violates one or more of the expressions. The node that is
                              most preferred is the one with the greatest sum of weights, i.e.
                              for each node that meets all of the scheduling requirements (resource
                              request, requiredDuringScheduling anti-affinity expressions, etc.),
                              compute a sum by iterating through the elements of this field and subtracting
                              "weight" from the sum if the node has pods which matches the corresponding podAffinityTerm; the
                              node(s) with the highest sum are the most preferred.
                            items:
                              description: The weights of all of the matched WeightedPodAffinityTerm
                                fields are added per-node to find the most preferred
                                node(s)
                              properties:
                                podAffinityTerm:
                                  description: Required. A pod affinity term, associated
                                    with the corresponding weight.
                                  properties:
                                    labelSelector:
                                      description: |-
                                        A label query over a set of resources, in this case pods.
                                        If it's null, this PodAffinityTerm matches with no Pods.
                                      properties:
                                        matchExpressions:
                                          description: matchExpressions is a list
                                            of label selector requirements. The requirements
                                            are ANDed.
                                          items:
                                            description: |-
                                              A label selector requirement is a selector that contains values, a key, and an operator that
                                              relates the key and values.
                                            properties:
                                              key:
                                                description: key is the label key
                                                  that the selector applies to.
                                                type: string
                                              operator:
                                                description: |-
                                                  operator represents a key's relationship to a set of values.
                                                  Valid operators are In, NotIn, Exists and DoesNotExist.
                                                type: string
                                              values:
                                                description: |-
                                                  values is an array of string values. If the operator is In or NotIn,
                                                  the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                                  the values array must be empty. This array is replaced during a strategic
                                                  merge patch.
                                                items:
                                                  type: string
                                                type: array
                                                x-kubernetes-list-type: atomic
                                            required:
                                            - key
                                            - operator
                                            type: object
                                          type: array
                                          x-kubernetes-list-type: atomic
                                        matchLabels:
                                          additionalProperties:
                                            type: string
                                          description: |-
                                            matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                            map is equivalent to an element of matchExpressions, whose key field is "key", the
                                            operator is "In", and the values array contains only "value". The requirements are ANDed.
                                          type: object
                                      type: object
                                      x-kubernetes-map-type: atomic
                                    matchLabelKeys:
                                      description: |-
                                        MatchLabelKeys is a set of pod label keys to select which pods will
                                        be taken into consideration. The keys are used to lookup values from the
                                        incoming pod labels, those key-value labels are merged with `labelSelector` as `key in (value)`
                                        to select the group of existing pods which pods will be taken into consideration
                                        for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                        pod labels will be ignored. The default value is empty.
                                        The same key is forbidden to exist in both matchLabelKeys and labelSelector.
                                        Also, matchLabelKeys cannot be set when labelSelector isn't set.
                                      items:
                                        type: string
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    mismatchLabelKeys:
                                      description: |-
                                        MismatchLabelKeys is a set of pod label keys to select which pods will
                                        be taken into consideration. The keys are used to lookup values from the
                                        incoming pod labels, those key-value labels are merged with `labelSelector` as `key notin (value)`
                                        to select the group of existing pods which pods will be taken into consideration
                                        for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                        pod labels will be ignored. The default value is empty.
                                        The same key is forbidden to exist in both mismatchLabelKeys and labelSelector.
                                        Also, mismatchLabelKeys cannot be set when labelSelector isn't set.
                                      items:
                                        type: string
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    namespaceSelector:
                                      description: |-
                                        A label query over the set of namespaces that the term applies to.
                                        The term is applied to the union of the namespaces selected by this field
                                        and the ones listed in the namespaces field.
                                        null selector and null or empty namespaces list means "this pod's namespace".
                                        An empty selector ({}) matches all namespaces.
                                      properties:
                                        matchExpressions:
                                          description: matchExpressions is a list
                                            of label selector requirements. The requirements
                                            are ANDed.
                                          items:
                                            description: |-
                                              A label selector requirement is a selector that contains values, a key, and an operator that
                                              relates the key and values.
                                            properties:
                                              key:
                                                description: key is the label key
                                                  that the selector applies to.
                                                type: string
                                              operator:
                                                description: |-
                                                  operator represents a key's relationship to a set of values.
                                                  Valid operators are In, NotIn, Exists and DoesNotExist.
                                                type: string
                                              values:
                                                description: |-
                                                  values is an array of string values. If the operator is In or NotIn,
                                                  the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                                  the values array must be empty. This array is replaced during a strategic
                                                  merge patch.
                                                items:
                                                  type: string
                                                type: array
                                                x-kubernetes-list-type: atomic
                                            required:
                                            - key
                                            - operator
                                            type: object
                                          type: array
                                          x-kubernetes-list-type: atomic
                                        matchLabels:
                                          additionalProperties:
                                            type: string
                                          description: |-
                                            matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                            map is equivalent to an element of matchExpressions, whose key field is "key", the
                                            operator is "In", and the values array contains only "value". The requirements are ANDed.
                                          type: object
                                      type: object
                                      x-kubernetes-map-type: atomic
                                    namespaces:
                                      description: |-
                                        namespaces specifies a static list of namespace names that the term applies to.
                                        The term is applied to the union of the namespaces listed in this field
                                        and the ones selected by namespaceSelector.
                                        null or empty namespaces list and null namespaceSelector means "this pod's namespace".
                                      items:
                                        type: string
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    topologyKey:
                                      description: |-
                                        This pod should be co-located (affinity) or not co-located (anti-affinity) with the pods matching
                                        the labelSelector in the specified namespaces, where co-located is defined as running on a node
                                        whose value of the label with key topologyKey matches that of any node on which any of the
                                        selected pods is running.
                                        Empty topologyKey is not allowed.
                                      type: string
                                  required:
                                  - topologyKey
                                  type: object
                                weight:
                                  description: |-
                                    weight associated with matching the corresponding podAffinityTerm,
                                    in the range 1-100.
                                  format: int32
                                  type: integer
                              required:
                              - podAffinityTerm
                              - weight
                              type: object
                            type: array
                            x-kubernetes-list-type: atomic
                          requiredDuringSchedulingIgnoredDuringExecution:
                            description: |-
                              If the anti-affinity requirements specified by this field are not met at
                              scheduling time, the pod will not be scheduled onto the node.
                              If the anti-affinity requirements specified by this field cease to be met
                              at some point during pod execution (e.g. due to a pod label update), the
                              system may or may not try to eventually evict the pod from its node.
                              When there are multiple elements, the lists of nodes corresponding to each
                              podAffinityTerm are intersected, i.e. all terms must be satisfied.
                            items:
                              description: |-
                                Defines a set of pods (namely those matching the labelSelector
                                relative to the given namespace(s)) that this pod should be
                                co-located (affinity) or not co-located (anti-affinity) with,
                                where co-located is defined as running on a node whose value of
                                the label with key <topologyKey> matches that of any node on which
                                a pod of the set of pods is running
                              properties:
                                labelSelector:
                                  description: |-
                                    A label query over a set of resources, in this case pods.
                                    If it's null, this PodAffinityTerm matches with no Pods.
                                  properties:
                                    matchExpressions:
                                      description: matchExpressions is a list of label
                                        selector requirements. The requirements are
                                        ANDed.
                                      items:
                                        description: |-
                                          A label selector requirement is a selector that contains values, a key, and an operator that
                                          relates the key and values.
                                        properties:
                                          key:
                                            description: key is the label key that
                                              the selector applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              operator represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists and DoesNotExist.
                                            type: string
                                          values:
                                            description: |-
                                              values is an array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. This array is replaced during a strategic
                                              merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    matchLabels:
                                      additionalProperties:
                                        type: string
                                      description: |-
                                        matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                        map is equivalent to an element of matchExpressions, whose key field is "key", the
                                        operator is "In", and the values array contains only "value". The requirements are ANDed.
                                      type: object
                                  type: object
                                  x-kubernetes-map-type: atomic
                                matchLabelKeys:
                                  description: |-
                                    MatchLabelKeys is a set of pod label keys to select which pods will
                                    be taken into consideration. The keys are used to lookup values from the
                                    incoming pod labels, those key-value labels are merged with `labelSelector` as `key in (value)`
                                    to select the group of existing pods which pods will be taken into consideration
                                    for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                    pod labels will be ignored. The default value is empty.
                                    The same key is forbidden to exist in both matchLabelKeys and labelSelector.
                                    Also, matchLabelKeys cannot be set when labelSelector isn't set.
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                mismatchLabelKeys:
                                  description: |-
                                    MismatchLabelKeys is a set of pod label keys to select which pods will
                                    be taken into consideration. The keys are used to lookup values from the
                                    incoming pod labels, those key-value labels are merged with `labelSelector` as `key notin (value)`
                                    to select the group of existing pods which pods will be taken into consideration
                                    for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                    pod labels will be ignored. The default value is empty.
                                    The same key is forbidden to exist in both mismatchLabelKeys and labelSelector.
                                    Also, mismatchLabelKeys cannot be set when labelSelector isn't set.
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                namespaceSelector:
                                  description: |-
                                    A label query over the set of namespaces that the term applies to.
                                    The term is applied to the union of the namespaces selected by this field
                                    and the ones listed in the namespaces field.
                                    null selector and null or empty namespaces list means "this pod's namespace".
                                    An empty selector ({}) matches all namespaces.
                                  properties:
                                    matchExpressions:
                                      description: matchExpressions is a list of label
                                        selector requirements. The requirements are
                                        ANDed.
                                      items:
                                        description: |-
                                          A label selector requirement is a selector that contains values, a key, and an operator that
                                          relates the key and values.
                                        properties:
                                          key:
                                            description: key is the label key that
                                              the selector applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              operator represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists and DoesNotExist.
                                            type: string
                                          values:
                                            description: |-
                                              values is an array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. This array is replaced during a strategic
                                              merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    matchLabels:
                                      additionalProperties:
                                        type: string
                                      description: |-
                                        matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                        map is equivalent to an element of matchExpressions, whose key field is "key", the
                                        operator is "In", and the values array contains only "value". The requirements are ANDed.
                                      type: object
                                  type: object
                                  x-kubernetes-map-type: atomic
                                namespaces:
                                  description: |-
                                    namespaces specifies a static list of namespace names that the term applies to.
                                    The term is applied to the union of the namespaces listed in this field
                                    and the ones selected by namespaceSelector.
                                    null or empty namespaces list and null namespaceSelector means "this pod's namespace".
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                topologyKey:
                                  description: |-
                                    This pod should be co-located (affinity) or not co-located (anti-affinity) with the pods matching
                                    the labelSelector in the specified namespaces, where co-located is defined as running on a node
                                    whose value of the label with key topologyKey matches that of any node on which any of the
                                    selected pods is running.
                                    Empty topologyKey is not allowed.
                                  type: string
                              required:
                              - topologyKey
                              type: object
                            type: array
                            x-kubernetes-list-type: atomic
                        type: object
                    type: object
                  imagePullSecrets:
                    description: ImagePullSecrets are added to the operator's.
                    items:
                      description: |-
                        LocalObjectReference contains enough information to let you locate the
                        referenced object inside the same namespace.
                      properties:
                        name:
                          default: ""
                          description: |-
                            Name of the referent.
                            This field is effectively required, but due to backwards compatibility is
                            allowed to be empty. Instances of this type with an empty value here are
                            almost certainly wrong.
                            More info: https://kubernetes.io/docs/concepts/overview/working-with-objects/names/#names
                          type: string
                      type: object
                      x-kubernetes-map-type: atomic
                    type: array
                    x-kubernetes-list-type: atomic
                  labels:
                    additionalProperties:
                      type: string
                    description: Labels are added to the pods. Those that the operator
                      sets itself are refused.
                    maxProperties: 32
                    type: object
                    x-kubernetes-validations:
                    - message: the operator sets dns.spillway.dev/*, and app.kubernetes.io/name,
                        instance, component and managed-by
                      rule: self.all(k, !k.startsWith('dns.spillway.dev/') && !(k
                        in ['app.kubernetes.io/name', 'app.kubernetes.io/instance',
                        'app.kubernetes.io/component', 'app.kubernetes.io/managed-by']))
                  nodeSelector:
                    additionalProperties:
                      type: string
                    description: NodeSelector is as in a pod's spec.
                    type: object
                  priorityClassName:
                    description: PriorityClassName is as in a pod's spec.
                    type: string
                  resources:
                    description: |-
                      Resources replace the defaults of a resolver or worker: a request of 100m CPU, no CPU limit, and
                      the memory that it can need. A memory limit below that is refused.
                    properties:
                      limits:
                        description: Limits is the most that may be used.
                        properties:
                          cpu:
                            anyOf:
                            - type: integer
                            - type: string
                            description: CPU is in cores, such as 2 or 500m.
                            pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                            x-kubernetes-int-or-string: true
                            x-kubernetes-validations:
                            - message: must be cores, such as 2 or 500m
                              rule: 'type(self) == int ? self >= 0 : self.matches(''^[0-9]{1,9}([.][0-9]{1,3})?m?$'')'
                          memory:
                            anyOf:
                            - type: integer
                            - type: string
                            description: Memory is in bytes, such as 512Mi.
                            pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                            x-kubernetes-int-or-string: true
                            x-kubernetes-validations:
                            - message: must be a size, such as 512Mi
                              rule: 'type(self) == int ? self >= 0 : self.matches(''^[0-9]{1,15}([.][0-9]{1,3})?(k|M|G|T|Ki|Mi|Gi|Ti)?$'')'
                        type: object
                      requests:
                        description: Requests is what the scheduler sets aside.
                        properties:
                          cpu:
                            anyOf:
                            - type: integer
                            - type: string
                            description: CPU is in cores, such as 2 or 500m.
                            pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                            x-kubernetes-int-or-string: true
                            x-kubernetes-validations:
                            - message: must be cores, such as 2 or 500m
                              rule: 'type(self) == int ? self >= 0 : self.matches(''^[0-9]{1,9}([.][0-9]{1,3})?m?$'')'
                          memory:
                            anyOf:
                            - type: integer
                            - type: string
                            description: Memory is in bytes, such as 512Mi.
                            pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                            x-kubernetes-int-or-string: true
                            x-kubernetes-validations:
                            - message: must be a size, such as 512Mi
                              rule: 'type(self) == int ? self >= 0 : self.matches(''^[0-9]{1,15}([.][0-9]{1,3})?(k|M|G|T|Ki|Mi|Gi|Ti)?$'')'
                        type: object
                    type: object
                  tolerations:
                    description: Tolerations are as in a pod's spec.
                    items:
                      description: |-
                        The pod this Toleration is attached to tolerates any taint that matches
                        the triple <key,value,effect> using the matching operator <operator>.
                      properties:
                        effect:
                          description: |-
                            Effect indicates the taint effect to match. Empty means match all taint effects.
                            When specified, allowed values are NoSchedule, PreferNoSchedule and NoExecute.
                          type: string
                        key:
                          description: |-
                            Key is the taint key that the toleration applies to. Empty means match all taint keys.
                            If the key is empty, operator must be Exists; this combination means to match all values and all keys.
                          type: string
                        operator:
                          description: |-
                            Operator represents a key's relationship to the value.
                            Valid operators are Exists, Equal, Lt, and Gt. Defaults to Equal.
                            Exists is equivalent to wildcard for value, so that a pod can
                            tolerate all taints of a particular category.
                            Lt and Gt perform numeric comparisons (requires feature gate TaintTolerationComparisonOperators).
                          type: string
                        tolerationSeconds:
                          description: |-
                            TolerationSeconds represents the period of time the toleration (which must be
                            of effect NoExecute, otherwise this field is ignored) tolerates the taint. By default,
                            it is not set, which means tolerate the taint forever (do not evict). Zero and
                            negative values will be treated as 0 (evict immediately) by the system.
                          format: int64
                          type: integer
                        value:
                          description: |-
                            Value is the taint value the toleration matches to.
                            If the operator is Exists, the value should be empty, otherwise just a regular string.
                          type: string
                      type: object
                    type: array
                    x-kubernetes-list-type: atomic
                  topologySpreadConstraints:
                    description: |-
                      TopologySpreadConstraints replace the default, which prefers to spread over nodes. One without a
                      labelSelector selects these pods.
                    items:
                      description: TopologySpreadConstraint specifies how to spread
                        matching pods among the given topology.
                      properties:
                        labelSelector:
                          description: |-
                            LabelSelector is used to find matching pods.
                            Pods that match this label selector are counted to determine the number of pods
                            in their corresponding topology domain.
                          properties:
                            matchExpressions:
                              description: matchExpressions is a list of label selector
                                requirements. The requirements are ANDed.
                              items:
                                description: |-
                                  A label selector requirement is a selector that contains values, a key, and an operator that
                                  relates the key and values.
                                properties:
                                  key:
                                    description: key is the label key that the selector
                                      applies to.
                                    type: string
                                  operator:
                                    description: |-
                                      operator represents a key's relationship to a set of values.
                                      Valid operators are In, NotIn, Exists and DoesNotExist.
                                    type: string
                                  values:
                                    description: |-
                                      values is an array of string values. If the operator is In or NotIn,
                                      the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                      the values array must be empty. This array is replaced during a strategic
                                      merge patch.
                                    items:
                                      type: string
                                    type: array
                                    x-kubernetes-list-type: atomic
                                required:
                                - key
                                - operator
                                type: object
                              type: array
                              x-kubernetes-list-type: atomic
                            matchLabels:
                              additionalProperties:
                                type: string
                              description: |-
                                matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                map is equivalent to an element of matchExpressions, whose key field is "key", the
                                operator is "In", and the values array contains only "value". The requirements are ANDed.
                              type: object
                          type: object
                          x-kubernetes-map-type: atomic
                        matchLabelKeys:
                          description: |-
                            MatchLabelKeys is a set of pod label keys to select the pods over which
                            spreading will be calculated. The keys are used to lookup values from the
                            incoming pod labels, those key-value labels are ANDed with labelSelector
                            to select the group of existing pods over which spreading will be calculated
                            for the incoming pod. The same key is forbidden to exist in both MatchLabelKeys and LabelSelector.
                            MatchLabelKeys cannot be set when LabelSelector isn't set.
                            Keys that don't exist in the incoming pod labels will
                            be ignored. A null or empty list means only match against labelSelector.

                            This is a beta field and requires the MatchLabelKeysInPodTopologySpread feature gate to be enabled (enabled by default).
                          items:
                            type: string
                          type: array
                          x-kubernetes-list-type: atomic
                        maxSkew:
                          description: |-
                            MaxSkew describes the degree to which pods may be unevenly distributed.
                            When `whenUnsatisfiable=DoNotSchedule`, it is the maximum permitted difference
                            between the number of matching pods in the target topology and the global minimum.
                            The global minimum is the minimum number of matching pods in an eligible domain
                            or zero if the number of eligible domains is less than MinDomains.
                            For example, in a 3-zone cluster, MaxSkew is set to 1, and pods with the same
                            labelSelector spread as 2/2/1:
                            In this case, the global minimum is 1.
                            | zone1 | zone2 | zone3 |
                            |  P P  |  P P  |   P   |
                            - if MaxSkew is 1, incoming pod can only be scheduled to zone3 to become 2/2/2;
                            scheduling it onto zone1(zone2) would make the ActualSkew(3-1) on zone1(zone2)
                            violate MaxSkew(1).
                            - if MaxSkew is 2, incoming pod can be scheduled onto any zone.
                            When `whenUnsatisfiable=ScheduleAnyway`, it is used to give higher precedence
                            to topologies that satisfy it.
                            It's a required field. Default value is 1 and 0 is not allowed.
                          format: int32
                          type: integer
                        minDomains:
                          description: |-
                            MinDomains indicates a minimum number of eligible domains.
                            When the number of eligible domains with matching topology keys is less than minDomains,
                            Pod Topology Spread treats "global minimum" as 0, and then the calculation of Skew is performed.
                            And when the number of eligible domains with matching topology keys equals or greater than minDomains,
                            this value has no effect on scheduling.
                            As a result, when the number of eligible domains is less than minDomains,
                            scheduler won't schedule more than maxSkew Pods to those domains.
                            If value is nil, the constraint behaves as if MinDomains is equal to 1.
                            Valid values are integers greater than 0.
                            When value is not nil, WhenUnsatisfiable must be DoNotSchedule.

                            For example, in a 3-zone cluster, MaxSkew is set to 2, MinDomains is set to 5 and pods with the same
                            labelSelector spread as 2/2/2:
                            | zone1 | zone2 | zone3 |
                            |  P P  |  P P  |  P P  |
                            The number of domains is less than 5(MinDomains), so "global minimum" is treated as 0.
                            In this situation, new pod with the same labelSelector cannot be scheduled,
                            because computed skew will be 3(3 - 0) if new Pod is scheduled to any of the three zones,
                            it will violate MaxSkew.
                          format: int32
                          type: integer
                        nodeAffinityPolicy:
                          description: |-
                            NodeAffinityPolicy indicates how we will treat Pod's nodeAffinity/nodeSelector
                            when calculating pod topology spread skew. Options are:
                            - Honor: only nodes matching nodeAffinity/nodeSelector are included in the calculations.
                            - Ignore: nodeAffinity/nodeSelector are ignored. All nodes are included in the calculations.

                            If this value is nil, the behavior is equivalent to the Honor policy.
                          type: string
                        nodeTaintsPolicy:
                          description: |-
                            NodeTaintsPolicy indicates how we will treat node taints when calculating
                            pod topology spread skew. Options are:
                            - Honor: nodes without taints, along with tainted nodes for which the incoming pod
                            has a toleration, are included.
                            - Ignore: node taints are ignored. All nodes are included.

                            If this value is nil, the behavior is equivalent to the Ignore policy.
                          type: string
                        topologyKey:
                          description: |-
                            TopologyKey is the key of node labels. Nodes that have a label with this key
                            and identical values are considered to be in the same topology.
                            We consider each <key, value> as a "bucket", and try to put balanced number
                            of pods into each bucket.
                            We define a domain as a particular instance of a topology.
                            Also, we define an eligible domain as a domain whose nodes meet the requirements of
                            nodeAffinityPolicy and nodeTaintsPolicy.
                            e.g. If TopologyKey is "kubernetes.io/hostname", each Node is a domain of that topology.
                            And, if TopologyKey is "topology.kubernetes.io/zone", each zone is a domain of that topology.
                            It's a required field.
                          type: string
                        whenUnsatisfiable:
                          description: |-
                            WhenUnsatisfiable indicates how to deal with a pod if it doesn't satisfy
                            the spread constraint.
                            - DoNotSchedule (default) tells the scheduler not to schedule it.
                            - ScheduleAnyway tells the scheduler to schedule the pod in any location,
                              but giving higher precedence to topologies that would help reduce the
                              skew.
                            A constraint is considered "Unsatisfiable" for an incoming pod
                            if and only if every possible node assignment for that pod would violate
                            "MaxSkew" on some topology.
                            For example, in a 3-zone cluster, MaxSkew is set to 1, and pods with the same
                            labelSelector spread as 3/1/1:
                            | zone1 | zone2 | zone3 |
                            | P P P |   P   |   P   |
                            If WhenUnsatisfiable is set to DoNotSchedule, incoming pod can only be scheduled
                            to zone2(zone3) to become 3/2/1(3/1/2) as ActualSkew(2-1) on zone2(zone3) satisfies
                            MaxSkew(1). In other words, the cluster can still be imbalanced, but scheduler
                            won't make it *more* imbalanced.
                            It's a required field.
                          type: string
                      required:
                      - maxSkew
                      - topologyKey
                      - whenUnsatisfiable
                      type: object
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
              queries:
                description: Queries is what to ask.
                properties:
                  configMap:
                    description: ConfigMap holds a dnsperf query file or a capture,
                      maybe gzipped, in the same namespace.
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
                  flashCrowds:
                    description: FlashCrowds interrupt these queries with bursts for
                      a name that no cache holds.
                    properties:
                      duration:
                        default: 1s
                        description: Duration is how long a crowd stays.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be at least 1ms
                          rule: duration(self) >= duration('1ms')
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                      every:
                        description: Every is the time from one crowd to the next.
                          By default there is only one.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                      first:
                        description: |-
                          First is when the first crowd comes, from the ramp's beginning. The default is the ramp's end,
                          or one duration before it if there is no hold.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                      share:
                        default: 50%
                        description: Share is the part of the queries that are the
                          crowd's meanwhile.
                        maxLength: 16
                        type: string
                        x-kubernetes-validations:
                        - message: must be above 0%
                          rule: self.matches('[1-9]')
                        - message: must be a percentage from 0% to 100%, such as 0.01%
                          rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                      zone:
                        description: Zone holds the names. The default is that of
                          the synthetic queries.
                        maxLength: 254
                        type: string
                        x-kubernetes-validations:
                        - message: must be a zone name such as shop.example, or .
                            for the root
                          rule: self.matches('^([.]|([A-Za-z0-9_/-]{1,63}[.])*[A-Za-z0-9_/-]{1,63}[.]?)$')
                            && (self.size() < 254 || self.endsWith('.'))
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .every
                      message: must not be below duration
                      rule: '!has(self.every) || duration(self.every) >= duration(self.duration)'
                  fromPool:
                    description: FromPool asks what the target pool's clients have
                      asked most, in the same proportions.
                    properties:
                      names:
                        default: 10000
                        description: Names is how many of the most asked questions
                          to take.
                        format: int32
                        maximum: 10000
                        minimum: 1
                        type: integer
                    type: object
                  inline:
                    description: 'Inline is a dnsperf query file: a name and a type
                      on each line.'
                    maxLength: 131072
                    minLength: 1
                    type: string
                  once:
                    description: Once stops sending at a file's end. By default the
                      file is repeated.
                    type: boolean
                  synthetic:
                    description: Synthetic makes names up.
                    properties:
                      names:
                        default: 1000
                        description: Names is how many different names there are.
                        format: int32
                        minimum: 1
                        type: integer
                      newNames:
                        description: NewNames is the share of queries for a name that
                          no run has asked before.
                        maxLength: 16
                        type: string
                        x-kubernetes-validations:
                        - message: must be a percentage from 0% to 100%, such as 0.01%
                          rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                      types:
                        description: Types is the mix of record types. The default
                          is all A.
                        items:
                          description: WeightedType is a record type's part in a mix.
                          properties:
                            type:
                              description: Type is a name such as AAAA, or a number
                                such as TYPE65.
                              maxLength: 16
                              type: string
                            weight:
                              default: 1
                              description: Weight is its proportion.
                              format: int32
                              minimum: 1
                              type: integer
                          required:
                          - type
                          type: object
                        maxItems: 32
                        type: array
                        x-kubernetes-list-map-keys:
                        - type
                        x-kubernetes-list-type: map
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
                  volume:
                    description: Volume holds such a file of any size.
                    properties:
                      claimName:
                        description: ClaimName names a PersistentVolumeClaim in the
                          same namespace.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                        type: string
                      path:
                        description: Path is the file's path from the volume's root.
                        maxLength: 1024
                        minLength: 1
                        type: string
                        x-kubernetes-validations:
                        - message: must be a relative path without ..
                          rule: '!self.matches(''^/|(^|/)[.][.](/|$)'')'
                    required:
                    - claimName
                    - path
                    type: object
                type: object
                x-kubernetes-validations:
                - message: set exactly one of synthetic, inline, configMap, volume
                    and fromPool
                  rule: '[has(self.synthetic), has(self.inline), has(self.configMap),
                    has(self.volume), has(self.fromPool)].exists_one(x, x)'
                - fieldPath: .flashCrowds.zone
                  message: is required unless the queries are synthetic
                  rule: '!has(self.flashCrowds) || has(self.flashCrowds.zone) || has(self.synthetic)'
              runID:
                description: RunID has no meaning. Change it to run the test again.
                maxLength: 253
                type: string
              schedule:
                description: |-
                  Schedule repeats the test after its first run, in cron's five fields or as @daily or @every 6h.
                  It is in UTC unless it begins as in CRON_TZ=Europe/Oslo.
                maxLength: 128
                type: string
              seed:
                description: Seed decides all that is random. The same seed asks the
                  same questions at the same times.
                format: int64
                type: integer
              startTimeout:
                default: 5m
                description: |-
                  StartTimeout is how long the workers, or a copy of the pool, may take to start. A test that waits
                  this long for something else, such as a ConfigMap, is shown as Stalled and goes on waiting.
                maxLength: 32
                type: string
                x-kubernetes-validations:
                - message: must be from 1s to 1h
                  rule: duration(self) >= duration('1s') && duration(self) <= duration('1h')
                - message: must be a duration of at most 168h, such as 500ms, 30s
                    or 1h30m
                  rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                    && duration(self) <= duration('168h')
              target:
                description: Target is where the queries go.
                properties:
                  addresses:
                    description: Addresses share the traffic evenly, or are the stub
                      clients' server list. The port defaults to that of transport.protocol.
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
                    - message: leave the scheme out, and set spec.transport.protocol
                      rule: self.all(a, !a.startsWith('tcp://') && !a.startsWith('tls://'))
                  forwardsTo:
                    description: |-
                      ForwardsTo names a pool behind a target that is not one. The test then recommends for that pool, from
                      its load at each TTL that has been measured. Such values cannot be verified.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    type: string
                  isolated:
                    description: Isolated tests a temporary copy of the pool, so that
                      the pool itself takes no load and its cache stays as it is.
                    type: boolean
                  pool:
                    description: Pool names a ResolverPool in the same namespace.
                      Tests of one pool take turns.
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
                        description: 'Port is the Service''s port: UDP, or TCP for
                          a test over connections.'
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
                - fieldPath: .isolated
                  message: needs pool
                  rule: '!has(self.isolated) || !self.isolated || has(self.pool)'
                - fieldPath: .forwardsTo
                  message: needs service or addresses
                  rule: '!has(self.forwardsTo) || !has(self.pool)'
              thresholds:
                description: |-
                  Thresholds decide the verdict. Without any, a test judges nothing, and says so: it passes if a query
                  is answered without an error.
                properties:
                  lookups:
                    description: Lookups bounds what stub clients feel. The other
                      thresholds then count their packets.
                    minProperties: 1
                    properties:
                      maxFailed:
                        description: MaxFailed is the share that may end with neither
                          a record nor word that there is none.
                        maxLength: 16
                        type: string
                        x-kubernetes-validations:
                        - message: must be a percentage from 0% to 100%, such as 0.01%
                          rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                      maxP99:
                        description: MaxP99 bounds the 99th percentile of their latency.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                      maxPackets:
                        description: MaxPackets bounds the queries that the mean lookup
                          sends.
                        minimum: 1
                        type: number
                      maxStalled:
                        description: MaxStalled is the share of lookups that may take
                          over a second.
                        maxLength: 16
                        type: string
                        x-kubernetes-validations:
                        - message: must be a percentage from 0% to 100%, such as 0.01%
                          rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                    type: object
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
                  arrivals:
                    default: Even
                    description: Arrivals spaces the queries evenly, as resperf does,
                      or at random, as independent clients do.
                    enum:
                    - Even
                    - Poisson
                    type: string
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
                  interval:
                    description: Interval is the length of the full result's intervals.
                      The default is 500ms, or more in a run of over an hour.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be at least 10ms
                      rule: duration(self) >= duration('10ms')
                    - message: must be a duration of at most 168h, such as 500ms,
                        30s or 1h30m
                      rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                        && duration(self) <= duration('168h')
                  maxBacklog:
                    description: MaxBacklog stops sending when that many queries are
                      due and unsent. By default a worker catches up.
                    format: int32
                    minimum: 1
                    type: integer
                  maxOutstanding:
                    description: MaxOutstanding stops sending when that many queries
                      await replies. By default only timeouts bound them.
                    format: int32
                    minimum: 1
                    type: integer
                  maxQPS:
                    description: MaxQPS is the peak rate, of queries or else of the
                      stub clients' lookups.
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
                  warmUp:
                    description: WarmUp is sent just before the ramp, and is left
                      out of the results.
                    properties:
                      duration:
                        description: Duration is how long it lasts.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be at least 1ms
                          rule: duration(self) >= duration('1ms')
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                      qps:
                        description: QPS is its rate. The default is a tenth of maxQPS.
                        format: int32
                        minimum: 1
                        type: integer
                    required:
                    - duration
                    type: object
                required:
                - maxQPS
                type: object
                x-kubernetes-validations:
                - message: ramp and hold together must last at least 1s
                  rule: duration(self.ramp) + duration(self.hold) >= duration('1s')
                - fieldPath: .interval
                  message: gives more than 7200 intervals
                  rule: '!has(self.interval) || (duration(self.ramp) + duration(self.hold)).getMilliseconds()
                    <= 7200 * duration(self.interval).getMilliseconds()'
                - fieldPath: .warmUp.qps
                  message: must not be above maxQPS
                  rule: '!has(self.warmUp) || !has(self.warmUp.qps) || self.warmUp.qps
                    <= self.maxQPS'
              transport:
                default: {}
                description: Transport is how the queries travel.
                properties:
                  buffer:
                    anyOf:
                    - type: integer
                    - type: string
                    description: Buffer is the size to ask for of each socket's buffers.
                      The default for UDP is 4Mi.
                    pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                    x-kubernetes-int-or-string: true
                    x-kubernetes-validations:
                    - message: must be a size from 1Ki to 1Gi
                      rule: 'type(self) == int ? self >= 1024 && self <= 1073741824
                        : isQuantity(self) && !quantity(self).isLessThan(quantity(''1Ki''))
                        && !quantity(self).isGreaterThan(quantity(''1Gi''))'
                  https:
                    description: HTTPS says what is requested.
                    properties:
                      method:
                        default: GET
                        description: Method is GET or POST.
                        enum:
                        - GET
                        - POST
                        type: string
                      url:
                        description: URL defaults to /dns-query at tls.serverName
                          or the target's address.
                        maxLength: 1024
                        pattern: ^https://[^/@]+(/.*)?$
                        type: string
                    type: object
                  protocol:
                    default: UDP
                    description: Protocol is UDP, TCP, TLS, or HTTPS over HTTP/2.
                    enum:
                    - UDP
                    - TCP
                    - TLS
                    - HTTPS
                    type: string
                  queriesPerConnection:
                    description: QueriesPerConnection replaces a connection once that
                      many have been answered on it.
                    format: int32
                    minimum: 1
                    type: integer
                  sockets:
                    description: Sockets is how many each worker has. The default
                      is 256 for UDP and otherwise 16.
                    format: int32
                    maximum: 1024
                    minimum: 1
                    type: integer
                  tls:
                    description: TLS says how the server's certificate is checked.
                    properties:
                      ca:
                        description: CA is the certificates to trust, in PEM. The
                          default is the public roots.
                        maxLength: 65536
                        type: string
                      insecureSkipVerify:
                        description: InsecureSkipVerify takes any certificate, as
                          resperf does.
                        type: boolean
                      serverName:
                        description: |-
                          ServerName is sent to the server, and the certificate must hold it. The default is the host of
                          https.url, or else the target's IP address.
                        maxLength: 253
                        pattern: ^[A-Za-z0-9._-]+$
                        type: string
                    type: object
                type: object
                x-kubernetes-validations:
                - fieldPath: .tls
                  message: needs the protocol TLS or HTTPS
                  rule: '!has(self.tls) || self.protocol in [''TLS'', ''HTTPS'']'
                - fieldPath: .https
                  message: needs the protocol HTTPS
                  rule: '!has(self.https) || self.protocol == ''HTTPS'''
                - fieldPath: .queriesPerConnection
                  message: UDP has no connections
                  rule: '!has(self.queriesPerConnection) || self.protocol != ''UDP'''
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
            x-kubernetes-validations:
            - fieldPath: .queries.fromPool
              message: needs target.pool
              rule: '!has(self.queries.fromPool) || has(self.target.pool)'
            - fieldPath: .transport.protocol
              message: a pool serves UDP and TCP only
              rule: '!has(self.target.pool) || self.transport.protocol in [''UDP'',
                ''TCP'']'
            - fieldPath: .capacity
              message: needs thresholds.maxLoss, maxP99 or lookups to search by
              rule: '!has(self.capacity) || has(self.thresholds) && (has(self.thresholds.maxLoss)
                || has(self.thresholds.maxP99) || has(self.thresholds.lookups))'
            - fieldPath: .capacity
              message: needs a traffic.ramp of at least 5s
              rule: '!has(self.capacity) || duration(self.traffic.ramp) >= duration(''5s'')'
            - fieldPath: .transport.protocol
              message: stub clients begin with UDP; the option use-vc makes them use
                TCP
              rule: self.transport.protocol == 'UDP' || !has(self.client.mix) && (!has(self.client.profile)
                || self.client.profile == 'resperf')
            - fieldPath: .thresholds.lookups
              message: needs a stub client, such as client.profile glibc
              rule: '!has(self.thresholds) || !has(self.thresholds.lookups) || has(self.client.mix)
                || has(self.client.profile) && self.client.profile != ''resperf'''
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
                  the run has ended, also Complete, Recommended and Verified.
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
              loads:
                description: Loads is what the run measured of the pool's tuned zones.
                items:
                  description: MeasuredLoad is a tuned zone's upstream load at one
                    TTL.
                  properties:
                    clientQPS:
                      description: ClientQPS is that peak rate. Only loads under like
                        traffic are fitted together.
                      type: number
                    poolGeneration:
                      description: PoolGeneration is the generation of the pool that
                        was measured.
                      format: int64
                      type: integer
                    replicas:
                      description: Replicas is how many pods shared it.
                      format: int32
                      type: integer
                    time:
                      description: Time is when the measurement ended.
                      format: date-time
                      type: string
                    ttlSeconds:
                      description: TTLSeconds is the TTL that was in force.
                      format: int32
                      type: integer
                    upstreamQPS:
                      description: UpstreamQPS is the fetches a second, scaled to
                        the peak rate.
                      type: number
                    zone:
                      description: Zone is one of the pool's tuning.ttls.
                      type: string
                  required:
                  - clientQPS
                  - poolGeneration
                  - replicas
                  - time
                  - ttlSeconds
                  - upstreamQPS
                  - zone
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              nextTime:
                description: NextTime is when it calls for the next.
                format: date-time
                type: string
              observedGeneration:
                description: ObservedGeneration is the generation that this status
                  describes.
                format: int64
                type: integer
              phase:
                description: Phase is Pending, Starting, Running, Verifying or Complete.
                type: string
              recommendation:
                description: Recommendation is what this run suggests for its pool.
                properties:
                  clientsPerQuery:
                    description: ClientsPerQuery is the limit that a pod starts with.
                    format: int32
                    type: integer
                  loadTest:
                    description: LoadTest names the test that it came from. It is
                      empty for live traffic.
                    type: string
                  maxClientsPerQuery:
                    description: MaxClientsPerQuery is how far the limit may climb.
                    format: int32
                    type: integer
                  measured:
                    description: |-
                      Measured is the values that it would replace, and what they did. A tuned zone that had no TTL
                      set shows the one that its median query met.
                    properties:
                      clientsPerQuery:
                        description: ClientsPerQuery is the limit that a pod starts
                          with.
                        format: int32
                        type: integer
                      maxClientsPerQuery:
                        description: MaxClientsPerQuery is how far the limit may climb.
                        format: int32
                        type: integer
                      spill:
                        description: Spill is the share of its queries that the limit
                          turned away.
                        maxLength: 16
                        type: string
                        x-kubernetes-validations:
                        - message: must be a percentage from 0% to 100%, such as 0.01%
                          rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                      ttls:
                        description: TTLs are the zones' TTLs.
                        items:
                          description: ZoneTTL is the TTL of a zone's positive answers.
                          properties:
                            ttl:
                              description: TTL replaces the upstream's, unless that
                                is zero. It never outlasts a signature.
                              maxLength: 32
                              type: string
                              x-kubernetes-validations:
                              - message: must be at least 1s
                                rule: self.matches('[1-9]')
                              - message: must be whole seconds up to 168h, such as
                                  30s, 5m or 1h
                                rule: self.matches('^([0-9]{1,6}[smh]){1,3}$') &&
                                  duration(self) <= duration('168h')
                            zone:
                              description: Zone holds the names that get this TTL.
                              maxLength: 254
                              type: string
                              x-kubernetes-validations:
                              - message: must be a zone name such as shop.example,
                                  or . for the root
                                rule: self.matches('^([.]|([A-Za-z0-9_/-]{1,63}[.])*[A-Za-z0-9_/-]{1,63}[.]?)$')
                                  && (self.size() < 254 || self.endsWith('.'))
                          required:
                          - ttl
                          - zone
                          type: object
                        maxItems: 128
                        type: array
                        x-kubernetes-list-type: atomic
                      upstreamQPS:
                        description: UpstreamQPS is its mean fetches a second.
                        type: number
                    required:
                    - clientsPerQuery
                    - maxClientsPerQuery
                    - spill
                    - upstreamQPS
                    type: object
                  meetsTargets:
                    description: |-
                      MeetsTargets is false if no values within the bounds meet maxSpill and every upstream budget.
                      The values are then the closest that do keep to the bounds.
                    type: boolean
                  pool:
                    description: Pool names the pool that was tested.
                    type: string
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
                      spillCosts:
                        description: SpillCosts is what that spill costs the test's
                          stub clients, or else the common ones.
                        items:
                          description: SpillCost is what spilling does to one kind
                            of client.
                          properties:
                            fails:
                              description: Fails is set if the client does not ask
                                again.
                              type: boolean
                            lookups:
                              description: Lookups bounds the share of its lookups
                                that have a query spilled.
                              maxLength: 16
                              type: string
                              x-kubernetes-validations:
                              - message: must be a percentage from 0% to 100%, such
                                  as 0.01%
                                rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                            profile:
                              description: Profile is the client.
                              enum:
                              - resperf
                              - glibc
                              - musl
                              - musl-1.2.4
                              - go
                              - windows
                              - windows-xp
                              type: string
                            wait:
                              description: Wait is how long each of those stalls.
                              maxLength: 32
                              type: string
                              x-kubernetes-validations:
                              - message: must be a duration of at most 168h, such
                                  as 500ms, 30s or 1h30m
                                rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                  && duration(self) <= duration('168h')
                          required:
                          - lookups
                          - profile
                          - wait
                          type: object
                        maxItems: 8
                        type: array
                        x-kubernetes-list-type: atomic
                      upstreamQPS:
                        description: UpstreamQPS is the fetches a second, over all
                          zones and replicas.
                        type: number
                      zones:
                        description: Zones has each recommended TTL's part in it.
                        items:
                          description: ZonePrediction is a zone's upstream load at
                            its recommended TTL.
                          properties:
                            high:
                              description: High is the top of its interval.
                              type: number
                            low:
                              description: Low is the bottom of its interval.
                              type: number
                            uncertainty:
                              description: Uncertainty names what widens the interval
                                most.
                              type: string
                            upstreamQPS:
                              description: UpstreamQPS is the expected fetches a second.
                              type: number
                            zone:
                              description: Zone is one of the pool's tuning.ttls.
                              type: string
                          required:
                          - high
                          - low
                          - uncertainty
                          - upstreamQPS
                          - zone
                          type: object
                        type: array
                        x-kubernetes-list-type: atomic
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
                  verified:
                    description: Verified is what these values did under the same
                      traffic. It is set only if they met the targets there.
                    properties:
                      clientsPerQuery:
                        description: ClientsPerQuery is the limit that a pod starts
                          with.
                        format: int32
                        type: integer
                      maxClientsPerQuery:
                        description: MaxClientsPerQuery is how far the limit may climb.
                        format: int32
                        type: integer
                      spill:
                        description: Spill is the share of its queries that the limit
                          turned away.
                        maxLength: 16
                        type: string
                        x-kubernetes-validations:
                        - message: must be a percentage from 0% to 100%, such as 0.01%
                          rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                      ttls:
                        description: TTLs are the zones' TTLs.
                        items:
                          description: ZoneTTL is the TTL of a zone's positive answers.
                          properties:
                            ttl:
                              description: TTL replaces the upstream's, unless that
                                is zero. It never outlasts a signature.
                              maxLength: 32
                              type: string
                              x-kubernetes-validations:
                              - message: must be at least 1s
                                rule: self.matches('[1-9]')
                              - message: must be whole seconds up to 168h, such as
                                  30s, 5m or 1h
                                rule: self.matches('^([0-9]{1,6}[smh]){1,3}$') &&
                                  duration(self) <= duration('168h')
                            zone:
                              description: Zone holds the names that get this TTL.
                              maxLength: 254
                              type: string
                              x-kubernetes-validations:
                              - message: must be a zone name such as shop.example,
                                  or . for the root
                                rule: self.matches('^([.]|([A-Za-z0-9_/-]{1,63}[.])*[A-Za-z0-9_/-]{1,63}[.]?)$')
                                  && (self.size() < 254 || self.endsWith('.'))
                          required:
                          - ttl
                          - zone
                          type: object
                        maxItems: 128
                        type: array
                        x-kubernetes-list-type: atomic
                      upstreamQPS:
                        description: UpstreamQPS is its mean fetches a second.
                        type: number
                    required:
                    - clientsPerQuery
                    - maxClientsPerQuery
                    - spill
                    - upstreamQPS
                    type: object
                  warning:
                    description: Warning is set if the verified values met the pool's
                      targets, but the test still failed with them.
                    type: string
                required:
                - clientsPerQuery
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
                  capacity:
                    description: Capacity is what a search found.
                    properties:
                      bound:
                        description: |-
                          Bound is what kept it from being higher: Server, or else Ramp or Generator, in which case the
                          server can take at least this.
                        type: string
                      qps:
                        description: QPS is zero if no rate did.
                        format: int64
                        type: integer
                      replicas:
                        description: Replicas is how many spec.capacity.peakQPS takes
                          at the same rate for each, with no headroom.
                        format: int64
                        type: integer
                    required:
                    - bound
                    - qps
                    type: object
                  caveats:
                    description: Caveats are what to know before these figures are
                      believed, the gravest first.
                    items:
                      description: Caveat is a limit on what a result means.
                      properties:
                        message:
                          description: Message says it in words.
                          type: string
                        reason:
                          description: |-
                            Reason is StoppedEarly, FellBehind, SocketDrops, NetworkError, SkippedLines, NeverFlattened,
                            SmallWorkingSet or ServerNotBusy.
                          type: string
                      required:
                      - message
                      - reason
                      type: object
                    type: array
                    x-kubernetes-list-type: atomic
                  failed:
                    description: Failed is the answered queries whose rcode was neither
                      NOERROR nor NXDOMAIN.
                    format: int64
                    type: integer
                  late:
                    description: Late is the lost queries whose reply came after the
                      timeout, and within twice that.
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
                  lookups:
                    description: Lookups is what stub clients felt. The other figures
                      then count their packets.
                    properties:
                      clients:
                        description: Clients has the same for each client of a mix.
                        items:
                          description: ClientLookups is one client's part in a mix.
                          properties:
                            failed:
                              description: Failed got neither.
                              format: int64
                              type: integer
                            found:
                              description: Found got a record.
                              format: int64
                              type: integer
                            latency:
                              description: Latency is of all lookups, failed ones
                                too, timed from when each was due.
                              properties:
                                max:
                                  description: Max is the slowest reply.
                                  maxLength: 32
                                  type: string
                                  x-kubernetes-validations:
                                  - message: must be a duration of at most 168h, such
                                      as 500ms, 30s or 1h30m
                                    rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                      && duration(self) <= duration('168h')
                                p50:
                                  description: P50 is the median.
                                  maxLength: 32
                                  type: string
                                  x-kubernetes-validations:
                                  - message: must be a duration of at most 168h, such
                                      as 500ms, 30s or 1h30m
                                    rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                      && duration(self) <= duration('168h')
                                p90:
                                  description: P90 is the 90th percentile.
                                  maxLength: 32
                                  type: string
                                  x-kubernetes-validations:
                                  - message: must be a duration of at most 168h, such
                                      as 500ms, 30s or 1h30m
                                    rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                      && duration(self) <= duration('168h')
                                p99:
                                  description: P99 is the 99th percentile.
                                  maxLength: 32
                                  type: string
                                  x-kubernetes-validations:
                                  - message: must be a duration of at most 168h, such
                                      as 500ms, 30s or 1h30m
                                    rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                      && duration(self) <= duration('168h')
                              required:
                              - max
                              - p50
                              - p90
                              - p99
                              type: object
                            notFound:
                              description: NotFound got a server's word that there
                                is none.
                              format: int64
                              type: integer
                            packetsPerLookup:
                              description: PacketsPerLookup is the queries that the
                                mean lookup sent.
                              type: number
                            profile:
                              description: Profile is as in the spec.
                              enum:
                              - resperf
                              - glibc
                              - musl
                              - musl-1.2.4
                              - go
                              - windows
                              - windows-xp
                              type: string
                            stalled:
                              description: Stalled took over a second, however they
                                ended.
                              format: int64
                              type: integer
                            started:
                              description: Started is found plus notFound plus failed.
                              format: int64
                              type: integer
                          required:
                          - failed
                          - found
                          - notFound
                          - packetsPerLookup
                          - profile
                          - stalled
                          - started
                          type: object
                        maxItems: 8
                        type: array
                        x-kubernetes-list-type: atomic
                      failed:
                        description: Failed got neither.
                        format: int64
                        type: integer
                      found:
                        description: Found got a record.
                        format: int64
                        type: integer
                      latency:
                        description: Latency is of all lookups, failed ones too, timed
                          from when each was due.
                        properties:
                          max:
                            description: Max is the slowest reply.
                            maxLength: 32
                            type: string
                            x-kubernetes-validations:
                            - message: must be a duration of at most 168h, such as
                                500ms, 30s or 1h30m
                              rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                && duration(self) <= duration('168h')
                          p50:
                            description: P50 is the median.
                            maxLength: 32
                            type: string
                            x-kubernetes-validations:
                            - message: must be a duration of at most 168h, such as
                                500ms, 30s or 1h30m
                              rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                && duration(self) <= duration('168h')
                          p90:
                            description: P90 is the 90th percentile.
                            maxLength: 32
                            type: string
                            x-kubernetes-validations:
                            - message: must be a duration of at most 168h, such as
                                500ms, 30s or 1h30m
                              rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                && duration(self) <= duration('168h')
                          p99:
                            description: P99 is the 99th percentile.
                            maxLength: 32
                            type: string
                            x-kubernetes-validations:
                            - message: must be a duration of at most 168h, such as
                                500ms, 30s or 1h30m
                              rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                && duration(self) <= duration('168h')
                        required:
                        - max
                        - p50
                        - p90
                        - p99
                        type: object
                      notFound:
                        description: NotFound got a server's word that there is none.
                        format: int64
                        type: integer
                      packetsPerLookup:
                        description: PacketsPerLookup is the queries that the mean
                          lookup sent.
                        type: number
                      stalled:
                        description: Stalled took over a second, however they ended.
                        format: int64
                        type: integer
                      started:
                        description: Started is found plus notFound plus failed.
                        format: int64
                        type: integer
                    required:
                    - failed
                    - found
                    - notFound
                    - packetsPerLookup
                    - stalled
                    - started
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
                      any interval.
                    format: int64
                    type: integer
                  rcodes:
                    additionalProperties:
                      format: int64
                      type: integer
                    description: Rcodes counts the answered queries by rcode.
                    type: object
                  replicas:
                    description: |-
                      Replicas is how many of a pool's pods served the run: the higher of the counts at its start and its end.
                      The result holds for that many.
                    format: int32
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
                  truncated:
                    description: Truncated is the answered queries whose reply had
                      the TC bit.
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
              scheduledTime:
                description: ScheduledTime is when the schedule called for this run.
                  The first run has none.
                format: date-time
                type: string
              startTime:
                description: StartTime is when the ramp begins.
                format: date-time
                type: string
              verdict:
                description: |-
                  Verdict is Passed, Failed (a threshold was missed), Inconclusive (the generator could not keep up,
                  the queries ran out before the peak, or the pool was edited, deleted or replaced) or Error (there is no result).
                type: string
              verification:
                description: Verification is the same traffic on a copy of the pool
                  with the recommended values.
                properties:
                  answered:
                    description: Answered got a reply within the timeout, with any
                      rcode.
                    format: int64
                    type: integer
                  attempts:
                    description: Attempts is how many there were, this one included.
                      With none, the values did not change and this is the test's
                      own result.
                    format: int32
                    type: integer
                  capacity:
                    description: Capacity is what a search found.
                    properties:
                      bound:
                        description: |-
                          Bound is what kept it from being higher: Server, or else Ramp or Generator, in which case the
                          server can take at least this.
                        type: string
                      qps:
                        description: QPS is zero if no rate did.
                        format: int64
                        type: integer
                      replicas:
                        description: Replicas is how many spec.capacity.peakQPS takes
                          at the same rate for each, with no headroom.
                        format: int64
                        type: integer
                    required:
                    - bound
                    - qps
                    type: object
                  caveats:
                    description: Caveats are what to know before these figures are
                      believed, the gravest first.
                    items:
                      description: Caveat is a limit on what a result means.
                      properties:
                        message:
                          description: Message says it in words.
                          type: string
                        reason:
                          description: |-
                            Reason is StoppedEarly, FellBehind, SocketDrops, NetworkError, SkippedLines, NeverFlattened,
                            SmallWorkingSet or ServerNotBusy.
                          type: string
                      required:
                      - message
                      - reason
                      type: object
                    type: array
                    x-kubernetes-list-type: atomic
                  failed:
                    description: Failed is the answered queries whose rcode was neither
                      NOERROR nor NXDOMAIN.
                    format: int64
                    type: integer
                  late:
                    description: Late is the lost queries whose reply came after the
                      timeout, and within twice that.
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
                  lookups:
                    description: Lookups is what stub clients felt. The other figures
                      then count their packets.
                    properties:
                      clients:
                        description: Clients has the same for each client of a mix.
                        items:
                          description: ClientLookups is one client's part in a mix.
                          properties:
                            failed:
                              description: Failed got neither.
                              format: int64
                              type: integer
                            found:
                              description: Found got a record.
                              format: int64
                              type: integer
                            latency:
                              description: Latency is of all lookups, failed ones
                                too, timed from when each was due.
                              properties:
                                max:
                                  description: Max is the slowest reply.
                                  maxLength: 32
                                  type: string
                                  x-kubernetes-validations:
                                  - message: must be a duration of at most 168h, such
                                      as 500ms, 30s or 1h30m
                                    rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                      && duration(self) <= duration('168h')
                                p50:
                                  description: P50 is the median.
                                  maxLength: 32
                                  type: string
                                  x-kubernetes-validations:
                                  - message: must be a duration of at most 168h, such
                                      as 500ms, 30s or 1h30m
                                    rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                      && duration(self) <= duration('168h')
                                p90:
                                  description: P90 is the 90th percentile.
                                  maxLength: 32
                                  type: string
                                  x-kubernetes-validations:
                                  - message: must be a duration of at most 168h, such
                                      as 500ms, 30s or 1h30m
                                    rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                      && duration(self) <= duration('168h')
                                p99:
                                  description: P99 is the 99th percentile.
                                  maxLength: 32
                                  type: string
                                  x-kubernetes-validations:
                                  - message: must be a duration of at most 168h, such
                                      as 500ms, 30s or 1h30m
                                    rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                      && duration(self) <= duration('168h')
                              required:
                              - max
                              - p50
                              - p90
                              - p99
                              type: object
                            notFound:
                              description: NotFound got a server's word that there
                                is none.
                              format: int64
                              type: integer
                            packetsPerLookup:
                              description: PacketsPerLookup is the queries that the
                                mean lookup sent.
                              type: number
                            profile:
                              description: Profile is as in the spec.
                              enum:
                              - resperf
                              - glibc
                              - musl
                              - musl-1.2.4
                              - go
                              - windows
                              - windows-xp
                              type: string
                            stalled:
                              description: Stalled took over a second, however they
                                ended.
                              format: int64
                              type: integer
                            started:
                              description: Started is found plus notFound plus failed.
                              format: int64
                              type: integer
                          required:
                          - failed
                          - found
                          - notFound
                          - packetsPerLookup
                          - profile
                          - stalled
                          - started
                          type: object
                        maxItems: 8
                        type: array
                        x-kubernetes-list-type: atomic
                      failed:
                        description: Failed got neither.
                        format: int64
                        type: integer
                      found:
                        description: Found got a record.
                        format: int64
                        type: integer
                      latency:
                        description: Latency is of all lookups, failed ones too, timed
                          from when each was due.
                        properties:
                          max:
                            description: Max is the slowest reply.
                            maxLength: 32
                            type: string
                            x-kubernetes-validations:
                            - message: must be a duration of at most 168h, such as
                                500ms, 30s or 1h30m
                              rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                && duration(self) <= duration('168h')
                          p50:
                            description: P50 is the median.
                            maxLength: 32
                            type: string
                            x-kubernetes-validations:
                            - message: must be a duration of at most 168h, such as
                                500ms, 30s or 1h30m
                              rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                && duration(self) <= duration('168h')
                          p90:
                            description: P90 is the 90th percentile.
                            maxLength: 32
                            type: string
                            x-kubernetes-validations:
                            - message: must be a duration of at most 168h, such as
                                500ms, 30s or 1h30m
                              rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                && duration(self) <= duration('168h')
                          p99:
                            description: P99 is the 99th percentile.
                            maxLength: 32
                            type: string
                            x-kubernetes-validations:
                            - message: must be a duration of at most 168h, such as
                                500ms, 30s or 1h30m
                              rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                && duration(self) <= duration('168h')
                        required:
                        - max
                        - p50
                        - p90
                        - p99
                        type: object
                      notFound:
                        description: NotFound got a server's word that there is none.
                        format: int64
                        type: integer
                      packetsPerLookup:
                        description: PacketsPerLookup is the queries that the mean
                          lookup sent.
                        type: number
                      stalled:
                        description: Stalled took over a second, however they ended.
                        format: int64
                        type: integer
                      started:
                        description: Started is found plus notFound plus failed.
                        format: int64
                        type: integer
                    required:
                    - failed
                    - found
                    - notFound
                    - packetsPerLookup
                    - stalled
                    - started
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
                      any interval.
                    format: int64
                    type: integer
                  predicted:
                    description: Predicted is what was expected of it.
                    properties:
                      spill:
                        description: Spill is the share of queries that the limit
                          will turn away.
                        maxLength: 16
                        type: string
                        x-kubernetes-validations:
                        - message: must be a percentage from 0% to 100%, such as 0.01%
                          rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                      spillCosts:
                        description: SpillCosts is what that spill costs the test's
                          stub clients, or else the common ones.
                        items:
                          description: SpillCost is what spilling does to one kind
                            of client.
                          properties:
                            fails:
                              description: Fails is set if the client does not ask
                                again.
                              type: boolean
                            lookups:
                              description: Lookups bounds the share of its lookups
                                that have a query spilled.
                              maxLength: 16
                              type: string
                              x-kubernetes-validations:
                              - message: must be a percentage from 0% to 100%, such
                                  as 0.01%
                                rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                            profile:
                              description: Profile is the client.
                              enum:
                              - resperf
                              - glibc
                              - musl
                              - musl-1.2.4
                              - go
                              - windows
                              - windows-xp
                              type: string
                            wait:
                              description: Wait is how long each of those stalls.
                              maxLength: 32
                              type: string
                              x-kubernetes-validations:
                              - message: must be a duration of at most 168h, such
                                  as 500ms, 30s or 1h30m
                                rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                                  && duration(self) <= duration('168h')
                          required:
                          - lookups
                          - profile
                          - wait
                          type: object
                        maxItems: 8
                        type: array
                        x-kubernetes-list-type: atomic
                      upstreamQPS:
                        description: UpstreamQPS is the fetches a second, over all
                          zones and replicas.
                        type: number
                      zones:
                        description: Zones has each recommended TTL's part in it.
                        items:
                          description: ZonePrediction is a zone's upstream load at
                            its recommended TTL.
                          properties:
                            high:
                              description: High is the top of its interval.
                              type: number
                            low:
                              description: Low is the bottom of its interval.
                              type: number
                            uncertainty:
                              description: Uncertainty names what widens the interval
                                most.
                              type: string
                            upstreamQPS:
                              description: UpstreamQPS is the expected fetches a second.
                              type: number
                            zone:
                              description: Zone is one of the pool's tuning.ttls.
                              type: string
                          required:
                          - high
                          - low
                          - uncertainty
                          - upstreamQPS
                          - zone
                          type: object
                        type: array
                        x-kubernetes-list-type: atomic
                    required:
                    - spill
                    - upstreamQPS
                    type: object
                  rcodes:
                    additionalProperties:
                      format: int64
                      type: integer
                    description: Rcodes counts the answered queries by rcode.
                    type: object
                  replicas:
                    description: |-
                      Replicas is how many of a pool's pods served the run: the higher of the counts at its start and its end.
                      The result holds for that many.
                    format: int32
                    type: integer
                  run:
                    description: Run names its Job, and the ConfigMap that keeps its
                      full result.
                    type: string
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
                  truncated:
                    description: Truncated is the answered queries whose reply had
                      the TC bit.
                    format: int64
                    type: integer
                  upstreamQPS:
                    description: UpstreamQPS is the pool's fetches divided by the
                      length of the ramp and hold.
                    type: number
                  verdict:
                    description: Verdict is how it fared against the test's thresholds.
                    type: string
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
