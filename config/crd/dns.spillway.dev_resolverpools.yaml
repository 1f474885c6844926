---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: resolverpools.dns.spillway.dev
spec:
  group: dns.spillway.dev
  names:
    categories:
    - spillway
    kind: ResolverPool
    listKind: ResolverPoolList
    plural: resolverpools
    shortNames:
    - pool
    - pools
    singular: resolverpool
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.readyReplicas
      name: Replicas
      type: integer
    - jsonPath: .status.address
      name: Address
      type: string
    - jsonPath: .spec.tuning.mode
      name: Tuning
      type: string
    - jsonPath: .status.effective.maxClientsPerQuery
      name: Max-Clients
      type: integer
    - jsonPath: .status.recommendation.maxClientsPerQuery
      name: Recommended
      type: integer
    - jsonPath: .status.history[0].state
      name: Change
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
        description: ResolverPool is a fleet of caching DNS resolvers that coalesce
          identical queries.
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
            description: Spec is the pool that is wanted. The operator never writes
              it.
            properties:
              allowFrom:
                description: |-
                  AllowFrom lists the clients that are served. If omitted, those are loopback and the private,
                  shared (100.64.0.0/10) and unique-local ranges.
                items:
                  description: CIDR is a range of addresses such as 10.0.0.0/8.
                  maxLength: 49
                  type: string
                  x-kubernetes-validations:
                  - message: must be an address range such as 10.0.0.0/8 or fd00::/8
                    rule: isCIDR(self)
                maxItems: 64
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
              cache:
                default: {}
                description: Cache configures each pod's cache.
                properties:
                  memory:
                    anyOf:
                    - type: integer
                    - type: string
                    default: 128Mi
                    description: Memory bounds the cache. The pod's memory limit follows
                      from it, so a change replaces the pods.
                    pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                    x-kubernetes-int-or-string: true
                    x-kubernetes-validations:
                    - message: must be a quantity from 1Mi to 1Ti
                      rule: 'type(self) == int ? self >= 1048576 && self <= 1099511627776
                        : isQuantity(self) && !quantity(self).isLessThan(quantity(''1Mi''))
                        && !quantity(self).isGreaterThan(quantity(''1Ti''))'
                  prefetch:
                    default: true
                    description: Prefetch refreshes an answer with a TTL from 9s when
                      it is asked for in its last 2s.
                    type: boolean
                  serveStale:
                    default: 0s
                    description: ServeStale is how long past its TTL an answer may
                      stand in for a failed or slow fetch. 0s turns that off.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration of at most 168h, such as 500ms,
                        30s or 1h30m
                      rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                        && duration(self) <= duration('168h')
                type: object
              limits:
                default:
                  clientsPerQuery: 10
                  maxClientsPerQuery: 100
                description: Limits bounds the work in progress in each pod.
                properties:
                  clientsPerQuery:
                    default: 10
                    description: ClientsPerQuery is how many clients may wait on one
                      fetch at first. Zero turns spilling off.
                    format: int32
                    minimum: 0
                    type: integer
                  fetchesPerZone:
                    default: 5000
                    description: |-
                      FetchesPerZone bounds the fetches in flight for one domain: an upstream's zone, or a name's
                      last two labels if those are longer.
                    format: int32
                    minimum: 1
                    type: integer
                  maxClientsPerQuery:
                    default: 100
                    description: |-
                      MaxClientsPerQuery is how far that limit may climb, by five for each fetch that spills.
                      Zero means no ceiling.
                    format: int32
                    minimum: 0
                    type: integer
                  overflow:
                    default: Drop
                    description: |-
                      Overflow is what a UDP client gets when it may not wait: nothing (Drop), SERVFAIL (ServFail),
                      or an expired answer if there is one and otherwise nothing (Stale).
                    enum:
                    - Drop
                    - ServFail
                    - Stale
                    type: string
                  recursiveClients:
                    default: 10000
                    description: |-
                      RecursiveClients bounds all waiting clients together. One domain gets nine tenths of what the
                      others leave. The pod's memory limit grows with it.
                    format: int32
                    maximum: 1000000
                    minimum: 1
                    type: integer
                  tcpClients:
                    default: 1000
                    description: TCPClients bounds the open TCP connections. The pod's
                      memory limit grows with it.
                    format: int32
                    maximum: 100000
                    minimum: 1
                    type: integer
                type: object
                x-kubernetes-validations:
                - fieldPath: .clientsPerQuery
                  message: must not be above maxClientsPerQuery
                  rule: self.maxClientsPerQuery == 0 || self.clientsPerQuery <= self.maxClientsPerQuery
              pod:
                description: Pod customises the resolver pods. Simulated upstreams
                  take its node selector, tolerations and pull secrets.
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
              replicas:
                description: |-
                  Replicas is the number of resolver pods. If omitted, the Deployment starts with one and its
                  size is left to an autoscaler. An autoscaler aimed at the pool itself needs it set.
                format: int32
                minimum: 0
                type: integer
              service:
                description: Service is how the pool is reached.
                properties:
                  annotations:
                    additionalProperties:
                      type: string
                    description: Annotations are set on the Service, as for a load
                      balancer.
                    type: object
                  clusterIP:
                    description: ClusterIP fixes the address, so that it can be written
                      into pods' dnsConfig. Kubernetes does not let it change.
                    maxLength: 45
                    type: string
                    x-kubernetes-validations:
                    - message: must be an IP address
                      rule: isIP(self)
                  externalTrafficPolicy:
                    description: ExternalTrafficPolicy Local keeps the addresses of
                      clients outside the cluster, for allowFrom to judge.
                    enum:
                    - Cluster
                    - Local
                    type: string
                  type:
                    description: Type is ClusterIP by default. With another, set allowFrom
                      to the clients that may use it.
                    enum:
                    - ClusterIP
                    - NodePort
                    - LoadBalancer
                    type: string
                type: object
                x-kubernetes-validations:
                - fieldPath: .externalTrafficPolicy
                  message: needs the type NodePort or LoadBalancer
                  rule: '!has(self.externalTrafficPolicy) || has(self.type) && self.type
                    != ''ClusterIP'''
              ttls:
                description: TTLs sets the TTL with which a zone's positive answers
                  are cached and served. The longest zone wins.
                items:
                  description: ZoneTTL is the TTL of a zone's positive answers.
                  properties:
                    ttl:
                      description: TTL replaces the upstream's, unless that is zero.
                        It never outlasts a signature.
                      maxLength: 32
                      type: string
                      x-kubernetes-validations:
                      - message: must be at least 1s
                        rule: self.matches('[1-9]')
                      - message: must be whole seconds up to 168h, such as 30s, 5m
                          or 1h
                        rule: self.matches('^([0-9]{1,6}[smh]){1,3}$') && duration(self)
                          <= duration('168h')
                    zone:
                      description: Zone holds the names that get this TTL.
                      maxLength: 254
                      type: string
                      x-kubernetes-validations:
                      - message: must be a zone name such as shop.example, or . for
                          the root
                        rule: self.matches('^([.]|([A-Za-z0-9_/-]{1,63}[.])*[A-Za-z0-9_/-]{1,63}[.]?)$')
                          && (self.size() < 254 || self.endsWith('.'))
                  required:
                  - ttl
                  - zone
                  type: object
                maxItems: 64
                type: array
                x-kubernetes-list-type: atomic
                x-kubernetes-validations:
                - message: a zone is listed twice
                  rule: self.all(a, self.exists_one(b, b.zone.lowerAscii() in [a.zone.lowerAscii(),
                    a.zone.lowerAscii() + '.'] || b.zone.lowerAscii() + '.' == a.zone.lowerAscii()))
              tuning:
                default: {}
                description: Tuning says what LoadTests of this pool may recommend,
                  and whether that is applied.
                properties:
                  clients:
                    default: {}
                    description: Clients governs clientsPerQuery and maxClientsPerQuery.
                    properties:
                      ceiling:
                        default: 2000
                        description: Ceiling is the highest limit that may be recommended.
                        format: int32
                        minimum: 1
                        type: integer
                      maxSpill:
                        default: 0.01%
                        description: MaxSpill is the share of all queries that may
                          spill at the test's peak rate.
                        maxLength: 16
                        type: string
                        x-kubernetes-validations:
                        - message: must be a percentage from 0% to 100%, such as 0.01%
                          rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                    type: object
                  coolDown:
                    default: 10m
                    description: CoolDown is the least time between two promotions,
                      and after a rollback.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration of at most 168h, such as 500ms,
                        30s or 1h30m
                      rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                        && duration(self) <= duration('168h')
                  git:
                    description: 'Git commits verified values to a branch: in Apply
                      mode, once they have been watched and kept.'
                    properties:
                      base:
                        description: Base is where branch starts if it does not exist.
                          The default is the repository's default branch.
                        maxLength: 255
                        type: string
                      branch:
                        description: Branch gets the commits. It is never force-pushed.
                        maxLength: 255
                        minLength: 1
                        type: string
                      path:
                        description: Path is the file with this pool's manifest or
                          Helm values, from the repository's root.
                        maxLength: 1024
                        minLength: 1
                        type: string
                        x-kubernetes-validations:
                        - message: must be a relative path without ..
                          rule: '!self.matches(''^/|(^|/)[.][.](/|$)'')'
                      repository:
                        description: Repository is an https:// or ssh:// URL, or user@host:path.
                          Its host must be on the operator's allow-list.
                        maxLength: 1024
                        minLength: 1
                        type: string
                        x-kubernetes-validations:
                        - message: must hold no credentials; put them in a Secret
                          rule: '!self.matches(''^(?i)https?://[^/]*@|^[^/]*//[^/@]*:[^/@]*@'')'
                      secretRef:
                        description: |-
                          SecretRef names a Secret in this namespace. For HTTPS it holds username and password, or
                          bearerToken, and maybe ca.crt; for SSH, identity and known_hosts.
                        properties:
                          name:
                            description: Name is the object's name.
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                            type: string
                        required:
                        - name
                        type: object
                    required:
                    - branch
                    - path
                    - repository
                    type: object
                  live:
                    description: Live also recommends from the pool's own traffic;
                      {} turns it on. Such values are not verified.
                    properties:
                      window:
                        default: 10m
                        description: Window is how much traffic each recommendation
                          rests on.
                        maxLength: 32
                        type: string
                        x-kubernetes-validations:
                        - message: must be at least 5s
                          rule: duration(self) >= duration('5s')
                        - message: must be a duration of at most 168h, such as 500ms,
                            30s or 1h30m
                          rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                            && duration(self) <= duration('168h')
                    type: object
                  minChange:
                    default: 20%
                    description: MinChange is the least by which a value that meets
                      its target is changed.
                    maxLength: 16
                    type: string
                    x-kubernetes-validations:
                    - message: must be a percentage from 0% to 100%, such as 0.01%
                      rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                  mode:
                    default: Recommend
                    description: |-
                      Mode is Disabled, Recommend (show values in the status) or Apply (also have the pods take
                      up those that are verified, without a restart). Editing a tuned field in the spec takes that field back.
                    enum:
                    - Disabled
                    - Recommend
                    - Apply
                    type: string
                  ttls:
                    description: TTLs lists the zones whose TTL may be tuned.
                    items:
                      description: TTLTuning asks for the shortest TTL that keeps
                        a zone's upstream load within a budget.
                      properties:
                        max:
                          description: 'Max is the longest TTL allowed: how stale
                            you can bear an answer to be.'
                          maxLength: 32
                          type: string
                          x-kubernetes-validations:
                          - message: must be whole seconds up to 168h, such as 30s,
                              5m or 1h
                            rule: self.matches('^([0-9]{1,6}[smh]){1,3}$') && duration(self)
                              <= duration('168h')
                        min:
                          default: 1s
                          description: Min is the shortest TTL allowed.
                          maxLength: 32
                          type: string
                          x-kubernetes-validations:
                          - message: must be at least 1s
                            rule: self.matches('[1-9]')
                          - message: must be whole seconds up to 168h, such as 30s,
                              5m or 1h
                            rule: self.matches('^([0-9]{1,6}[smh]){1,3}$') && duration(self)
                              <= duration('168h')
                        upstreamBudgetQPS:
                          description: UpstreamBudgetQPS is the most fetches a second
                            that all replicas together should make for the zone.
                          exclusiveMinimum: true
                          minimum: 0
                          type: number
                        zone:
                          description: Zone holds the names whose TTL is tuned, apart
                            from those in a longer zone with a TTL of its own.
                          maxLength: 254
                          type: string
                          x-kubernetes-validations:
                          - message: must be a zone name such as shop.example, or
                              . for the root
                            rule: self.matches('^([.]|([A-Za-z0-9_/-]{1,63}[.])*[A-Za-z0-9_/-]{1,63}[.]?)$')
                              && (self.size() < 254 || self.endsWith('.'))
                      required:
                      - max
                      - upstreamBudgetQPS
                      - zone
                      type: object
                      x-kubernetes-validations:
                      - fieldPath: .min
                        message: must not be above max
                        rule: duration(self.min) <= duration(self.max)
                    maxItems: 64
                    type: array
                    x-kubernetes-list-type: atomic
                    x-kubernetes-validations:
                    - message: a zone is listed twice
                      rule: self.all(a, self.exists_one(b, b.zone.lowerAscii() in
                        [a.zone.lowerAscii(), a.zone.lowerAscii() + '.'] || b.zone.lowerAscii()
                        + '.' == a.zone.lowerAscii()))
                  verifications:
                    default: 3
                    description: |-
                      Verifications is how many times a test may be run again, on a copy of the pool, to verify and
                      refine its recommendation.
                    format: int32
                    maximum: 5
                    minimum: 0
                    type: integer
                  watch:
                    default: 5m
                    description: |-
                      Watch is how long after a promotion the previous values come back if the live pool gets worse.
                      It counts only time in which every pod could be read and no test loaded the pool, and it goes on until
                      the pool has had 100 live queries. With 0s, a change is kept unwatched.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration of at most 168h, such as 500ms,
                        30s or 1h30m
                      rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                        && duration(self) <= duration('168h')
                type: object
                x-kubernetes-validations:
                - fieldPath: .verifications
                  message: must be at least 1, since only verified values are applied
                    or committed
                  rule: '!has(self.verifications) || self.verifications > 0 || self.mode
                    != ''Apply'' && !has(self.git)'
              upstreams:
                description: |-
                  Upstreams says where to forward. The longest zone that holds a name wins; a name in none is
                  refused. There is no default upstream.
                items:
                  description: Upstream is the servers of one zone.
                  properties:
                    addresses:
                      description: Addresses are tried fastest first, with failover
                        on silence, SERVFAIL and REFUSED.
                      items:
                        description: |-
                          Address is an IP address with an optional transport and port: 192.0.2.53, tcp://192.0.2.53:5353
                          or tls://[2001:db8::53]:853#dns.example. The name after # is the one that the TLS certificate must hold.
                        maxLength: 320
                        type: string
                        x-kubernetes-validations:
                        - message: must be an IP address with an optional transport
                            and port, such as 192.0.2.53, tcp://192.0.2.53:5353 or
                            tls://[2001:db8::53]#dns.example
                          rule: 'self.matches(''^((udp|tcp)://)?[^/#]+$|^tls://[^/#]+(#[A-Za-z0-9._-]+)?$'')
                            && (isIP(self.find(''[^/]*$'').find(''^[^#]*'')) || self.matches(''(^|/)([0-9.]+|[[][0-9a-fA-F.]*:[0-9a-fA-F:.]*])(:([1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]))?(#|$)'')
                            && isIP(self.contains(''['') ? self.find(''[[][^]]*'').find(''[^[]+'')
                            : self.find(''[0-9.]+'')))'
                      maxItems: 8
                      minItems: 1
                      type: array
                      x-kubernetes-list-type: atomic
                    service:
                      description: Service forwards to a Service's cluster IP.
                      properties:
                        name:
                          description: Name is the Service's name.
                          maxLength: 63
                          pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                          type: string
                        namespace:
                          description: Namespace defaults to that of the referring
                            object.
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
                    simulated:
                      description: Simulated runs a pod that answers every name in
                        the zone, so that a test sends nothing to anyone else.
                      properties:
                        empty:
                          description: Empty answers NXDOMAIN for every name below
                            the zone, as a search domain mostly does.
                          type: boolean
                        jitter:
                          default: 0s
                          description: Jitter varies the latency evenly by up to this
                            much either way.
                          maxLength: 32
                          type: string
                          x-kubernetes-validations:
                          - message: must be a duration of at most 168h, such as 500ms,
                              30s or 1h30m
                            rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                              && duration(self) <= duration('168h')
                        latency:
                          default: 20ms
                          description: Latency is how long each reply is held back.
                          maxLength: 32
                          type: string
                          x-kubernetes-validations:
                          - message: must be a duration of at most 168h, such as 500ms,
                              30s or 1h30m
                            rule: self.matches('^([0-9]{1,6}([.][0-9]{1,6})?(us|ms|s|m|h)){1,3}$')
                              && duration(self) <= duration('168h')
                        loss:
                          default: 0%
                          description: Loss is the share of queries that get no reply.
                          maxLength: 16
                          type: string
                          x-kubernetes-validations:
                          - message: must be a percentage from 0% to 100%, such as
                              0.01%
                            rule: self.matches('^(100([.]0+)?|[0-9]{1,2}([.][0-9]+)?)%$')
                        ttl:
                          default: 30s
                          description: TTL is the TTL of its answers.
                          maxLength: 32
                          type: string
                          x-kubernetes-validations:
                          - message: must be whole seconds up to 168h, such as 30s,
                              5m or 1h
                            rule: self.matches('^([0-9]{1,6}[smh]){1,3}$') && duration(self)
                              <= duration('168h')
                      type: object
                      x-kubernetes-validations:
                      - fieldPath: .jitter
                        message: must not be above latency
                        rule: duration(self.jitter) <= duration(self.latency)
                    zone:
                      default: .
                      description: Zone holds the names that are forwarded here.
                      maxLength: 254
                      type: string
                      x-kubernetes-validations:
                      - message: must be a zone name such as shop.example, or . for
                          the root
                        rule: self.matches('^([.]|([A-Za-z0-9_/-]{1,63}[.])*[A-Za-z0-9_/-]{1,63}[.]?)$')
                          && (self.size() < 254 || self.endsWith('.'))
                  type: object
                  x-kubernetes-validations:
                  - message: set exactly one of addresses, service and simulated
                    rule: '[has(self.addresses), has(self.service), has(self.simulated)].exists_one(x,
                      x)'
                maxItems: 64
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
                x-kubernetes-validations:
                - message: a zone is listed twice
                  rule: self.all(a, self.exists_one(b, b.zone.lowerAscii() in [a.zone.lowerAscii(),
                    a.zone.lowerAscii() + '.'] || b.zone.lowerAscii() + '.' == a.zone.lowerAscii()))
            required:
            - upstreams
            type: object
          status:
            default:
              observedGeneration: -1
            description: Status is what the pool runs with, and what is recommended
              for it.
            properties:
              address:
                description: Address is the cluster IP on whose port 53 the pool answers.
                type: string
              conditions:
                description: Conditions are Ready, and Reconciling or Stalled; for
                  tuning, also Recommended, Promoted and Committed.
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
              effective:
                description: Effective is what the pods run with. It changes once
                  all of them report the new values.
                properties:
                  clientsPerQuery:
                    description: ClientsPerQuery is the limit that a pod starts with.
                    format: int32
                    type: integer
                  maxClientsPerQuery:
                    description: MaxClientsPerQuery is how far the limit may climb.
                    format: int32
                    type: integer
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
                - maxClientsPerQuery
                type: object
              git:
                description: Git is what was last committed.
                properties:
                  commit:
                    description: Commit is the branch's head at that time.
                    type: string
                  destination:
                    description: Destination is a hash of spec.tuning.git as it then
                      stood.
                    type: string
                  time:
                    description: Time is when that was.
                    format: date-time
                    type: string
                  values:
                    description: Values are those values.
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
                    required:
                    - clientsPerQuery
                    - maxClientsPerQuery
                    type: object
                required:
                - commit
                - destination
                - time
                - values
                type: object
              history:
                description: History is the last promotions, the newest first.
                items:
                  description: Change is one promotion of verified values.
                  properties:
                    evidence:
                      description: Evidence is what was measured before, predicted,
                        and measured in verification.
                      items:
                        type: string
                      type: array
                      x-kubernetes-list-type: atomic
                    from:
                      description: From is the values before.
                      properties:
                        clientsPerQuery:
                          description: ClientsPerQuery is the limit that a pod starts
                            with.
                          format: int32
                          type: integer
                        maxClientsPerQuery:
                          description: MaxClientsPerQuery is how far the limit may
                            climb.
                          format: int32
                          type: integer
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
                                - message: must be whole seconds up to 168h, such
                                    as 30s, 5m or 1h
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
                      required:
                      - clientsPerQuery
                      - maxClientsPerQuery
                      type: object
                    loadTest:
                      description: LoadTest names the test that they came from.
                      type: string
                    message:
                      description: Message says what the live pool showed.
                      type: string
                    state:
                      description: State is Watching, and then Kept, RolledBack, or
                        Superseded by an edit to the spec or by newer values.
                      type: string
                    time:
                      description: Time is when they were promoted.
                      format: date-time
                      type: string
                    to:
                      description: To is the values after.
                      properties:
                        clientsPerQuery:
                          description: ClientsPerQuery is the limit that a pod starts
                            with.
                          format: int32
                          type: integer
                        maxClientsPerQuery:
                          description: MaxClientsPerQuery is how far the limit may
                            climb.
                          format: int32
                          type: integer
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
                                - message: must be whole seconds up to 168h, such
                                    as 30s, 5m or 1h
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
                      required:
                      - clientsPerQuery
                      - maxClientsPerQuery
                      type: object
                  required:
                  - evidence
                  - from
                  - loadTest
                  - state
                  - time
                  - to
                  type: object
                maxItems: 10
                type: array
                x-kubernetes-list-type: atomic
              lastTestTime:
                description: LastTestTime is the end of the last test whose recommendation
                  the pool has taken in.
                format: date-time
                type: string
              loads:
                description: Loads is the last measurements of the tuned zones, the
                  oldest first.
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
              observedGeneration:
                description: ObservedGeneration is the generation that this status
                  describes.
                format: int64
                type: integer
              readyReplicas:
                description: ReadyReplicas is the number of resolver pods that are
                  ready.
                format: int32
                type: integer
              recommendation:
                description: Recommendation comes from the latest sound LoadTest of
                  this pool, or from its live traffic.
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
              replicas:
                description: Replicas is the number of resolver pods.
                format: int32
                type: integer
              selector:
                description: Selector matches those pods, for an autoscaler.
                type: string
              service:
                description: Service names the pool's Service. It is the pool's own
                  name wherever a Service may have that.
                type: string
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      scale:
        labelSelectorPath: .status.selector
        specReplicasPath: .spec.replicas
        statusReplicasPath: .status.replicas
      status: {}
