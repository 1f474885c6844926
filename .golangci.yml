version: "2"
run:
  build-tags: [e2e, peers, newcomer]
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - exhaustive
    - forbidigo
    - gocritic
    - intrange
    - lll
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    nolintlint:
      require-explanation: true
      require-specific: true
    forbidigo:
      forbid: [{pattern: '^time\.(Now|Since|Until)$', msg: use the clock or the time that you are given}]
    lll:
      line-length: 130 # the aim is about 120
      tab-width: 4
    staticcheck:
      checks: [all] # ST1000 wants a doc comment for every package
    # The arrows of docs/architecture.md. Of Spillway's own packages, the files of each rule may import only those
    # that it allows. Tests may import what they need, unless a rule covers them too.
    depguard:
      rules:
        engines-know-no-kubernetes:
          files: ["${config-path}/resolver/**", "${config-path}/loadgen/**", "${config-path}/tuning/**"]
          deny:
            - {pkg: k8s.io, desc: the engines know nothing of Kubernetes}
            - {pkg: sigs.k8s.io, desc: the engines know nothing of Kubernetes}
        machines-do-no-io:
          files:
            - ${config-path}/internal/trial/**
            - ${config-path}/internal/autotune/**
            - ${config-path}/internal/recommend/**
            - "!$test"
          deny:
            - {pkg: k8s.io/client-go, desc: &driver only a driver does I/O}
            - {pkg: sigs.k8s.io/controller-runtime, desc: *driver}
            - {pkg: net/http, desc: *driver}
            - {pkg: os, desc: *driver}

        # Below the engines.
        basics:
          files: ["${config-path}/internal/dns/**", "${config-path}/internal/format/**", "!$test"]
          list-mode: lax
          deny: &ours [{pkg: github.com/spillway-dns/spillway, desc: no arrow leads there; see docs/architecture.md}]
          allow:
            - &dns github.com/spillway-dns/spillway/internal/dns
            - &format github.com/spillway-dns/spillway/internal/format
        api:
          files: ["${config-path}/api/**", "!$test"]
          list-mode: lax
          deny: *ours

        # The engines.
        loadgen:
          files: ["${config-path}/loadgen/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/loadgen/
        tuning:
          files: ["${config-path}/tuning/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/tuning/
        resolver:
          files: ["${config-path}/resolver/**", "!$test"] # also a package that has no rule of its own yet
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/resolver/internal/

        # Inside the resolver.
        wire-tally:
          files:
            - ${config-path}/resolver/internal/wire/**
            - ${config-path}/resolver/internal/tally/**
            - "!$test"
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
        policy-cache-listen-exchange:
          files:
            - ${config-path}/resolver/internal/policy/**
            - ${config-path}/resolver/internal/cache/**
            - ${config-path}/resolver/internal/listen/**
            - ${config-path}/resolver/internal/exchange/**
            - "!$test"
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/resolver/internal/wire
        coalesce:
          files: ["${config-path}/resolver/internal/coalesce/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/resolver/internal/wire
            - github.com/spillway-dns/spillway/resolver/internal/cache
            - github.com/spillway-dns/spillway/resolver/internal/listen
        forward:
          files: ["${config-path}/resolver/internal/forward/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/resolver/internal/wire
            - github.com/spillway-dns/spillway/resolver/internal/coalesce
            - github.com/spillway-dns/spillway/resolver/internal/exchange
        serve:
          files: ["${config-path}/resolver/internal/serve/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/resolver/internal/wire
            - github.com/spillway-dns/spillway/resolver/internal/cache
            - github.com/spillway-dns/spillway/resolver/internal/coalesce
            - github.com/spillway-dns/spillway/resolver/internal/listen
            - github.com/spillway-dns/spillway/resolver/internal/policy
            - github.com/spillway-dns/spillway/resolver/internal/tally

        # Above the engines.
        only-the-command-line-is-on-top:
          files: ["${config-path}/internal/**", "!${config-path}/internal/cli/**", "!$test"]
          deny:
            - {pkg: github.com/spillway-dns/spillway/controllers, desc: only the command line may import the controllers}
            - {pkg: github.com/spillway-dns/spillway/internal/cli, desc: only main may import the command line}
        main:
          files: ["${config-path}/cmd/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/spillway-dns/spillway/internal/cli
        daemon:
          files: ["${config-path}/internal/daemon/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/resolver
        worker:
          files: ["${config-path}/internal/worker/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/loadgen
        predict:
          files: ["${config-path}/internal/predict/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/tuning
            - github.com/spillway-dns/spillway/internal/predict
        fleet:
          files: ["${config-path}/internal/fleet/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/resolver
            - github.com/spillway-dns/spillway/internal/daemon
        spec:
          files: ["${config-path}/internal/spec/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/config
            - github.com/spillway-dns/spillway/resolver
            - github.com/spillway-dns/spillway/loadgen
            - github.com/spillway-dns/spillway/tuning
            - github.com/spillway-dns/spillway/internal/daemon/configfile
            - github.com/spillway-dns/spillway/internal/worker
            - github.com/spillway-dns/spillway/internal/spec
        recommend:
          files: ["${config-path}/internal/recommend/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/loadgen
            - github.com/spillway-dns/spillway/tuning
            - github.com/spillway-dns/spillway/internal/spec
            - github.com/spillway-dns/spillway/internal/fleet
        trial:
          files: ["${config-path}/internal/trial/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/loadgen
            - github.com/spillway-dns/spillway/tuning
            - github.com/spillway-dns/spillway/internal/spec
            - github.com/spillway-dns/spillway/internal/fleet
            - github.com/spillway-dns/spillway/internal/recommend
            - github.com/spillway-dns/spillway/internal/worker
        autotune:
          files: ["${config-path}/internal/autotune/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/tuning
            - github.com/spillway-dns/spillway/internal/spec
            - github.com/spillway-dns/spillway/internal/fleet
            - github.com/spillway-dns/spillway/internal/recommend
        gitops:
          files: ["${config-path}/internal/gitops/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/internal/spec
            - github.com/spillway-dns/spillway/internal/gitops
        report:
          files: ["${config-path}/internal/report/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/loadgen
            - github.com/spillway-dns/spillway/internal/spec
            - github.com/spillway-dns/spillway/internal/recommend
            - github.com/spillway-dns/spillway/internal/trial
            - github.com/spillway-dns/spillway/internal/report
        local:
          files: ["${config-path}/internal/local/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/resolver
            - github.com/spillway-dns/spillway/loadgen
            - github.com/spillway-dns/spillway/internal/spec
            - github.com/spillway-dns/spillway/internal/fleet
            - github.com/spillway-dns/spillway/internal/worker
            - github.com/spillway-dns/spillway/internal/trial
            - github.com/spillway-dns/spillway/internal/autotune
            - github.com/spillway-dns/spillway/internal/report

        # The controllers.
        children:
          files: ["${config-path}/controllers/internal/children/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/resolver
            - github.com/spillway-dns/spillway/internal/spec
            - github.com/spillway-dns/spillway/internal/daemon
            - github.com/spillway-dns/spillway/internal/worker
            - github.com/spillway-dns/spillway/internal/trial
        kube:
          files: ["${config-path}/controllers/internal/kube/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/internal/spec
            - github.com/spillway-dns/spillway/internal/fleet
            - github.com/spillway-dns/spillway/controllers/internal/children
        pool:
          files: ["${config-path}/controllers/internal/pool/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/resolver
            - github.com/spillway-dns/spillway/internal/spec
            - github.com/spillway-dns/spillway/internal/daemon/configfile
            - github.com/spillway-dns/spillway/internal/fleet
            - github.com/spillway-dns/spillway/internal/recommend
            - github.com/spillway-dns/spillway/internal/autotune
            - github.com/spillway-dns/spillway/controllers/internal/children
            - github.com/spillway-dns/spillway/controllers/internal/kube
        loadtest:
          files: ["${config-path}/controllers/internal/loadtest/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/loadgen
            - github.com/spillway-dns/spillway/internal/spec
            - github.com/spillway-dns/spillway/internal/daemon
            - github.com/spillway-dns/spillway/internal/worker
            - github.com/spillway-dns/spillway/internal/fleet
            - github.com/spillway-dns/spillway/internal/trial
            - github.com/spillway-dns/spillway/internal/autotune
            - github.com/spillway-dns/spillway/controllers/internal/children
            - github.com/spillway-dns/spillway/controllers/internal/kube
        git:
          files: ["${config-path}/controllers/internal/git/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - *dns
            - *format
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/internal/spec
            - github.com/spillway-dns/spillway/internal/autotune
            - github.com/spillway-dns/spillway/internal/gitops
            - github.com/spillway-dns/spillway/controllers/internal/kube
        controllers:
          files: ["${config-path}/controllers/*.go", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/spillway-dns/spillway/api
            - github.com/spillway-dns/spillway/controllers/internal/
            - github.com/spillway-dns/spillway/internal/trial
            - github.com/spillway-dns/spillway/internal/gitops
  exclusions:
    rules:
      - {linters: [lll], source: '^\s*// \+kubebuilder:'} # a marker cannot be wrapped
      - {linters: [forbidigo], path-except: '^(controllers|internal/(trial|autotune|recommend|fleet))/'}
      - {linters: [forbidigo], path: '_test\.go$'}
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/spillway-dns/spillway]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
