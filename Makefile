# `make help` lists the targets.
IMG ?= localhost/spillway:dev
ARCH ?= $(shell go env GOARCH)
VERSION ?= $(shell awk '$$1 == "version:" {print $$2}' charts/spillway/Chart.yaml)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
TOOLS := $(CURDIR)/bin/tools
ASSETS := $(abspath $(or $(KUBEBUILDER_ASSETS),$(TOOLS)))
CLUSTER_TOOLS := etcd kube-apiserver kube-controller-manager kube-scheduler kubelet kube-proxy kubectl \
	containerd containerd-shim-runc-v2 ctr helm
IMAGES := bin/pause.tar bin/spillway.tar

# One set of flags, so that building, vetting and linting share their compiled packages.
export GOFLAGS += -trimpath
export CGO_ENABLED := 0

.PHONY: help build generate verify baseline lint api-server test test-quick test-unit test-api-server fuzz image push dist
.PHONY: pause-image cluster-tools cluster-up cluster-down e2e peers newcomer validate bench

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / {printf "%-16s %s\n", $$1, $$2}' Makefile

build: ## Write bin/spillway
	go build -o bin/spillway ./cmd/spillway

generate: ## Write the deep copies, CRDs, RBAC rules, API and command references, and the chart's copies
	hack/tool.sh $(TOOLS) controller-gen
	hack/generate.sh

verify: ## Fail if a generated file or go.mod is out of date, or on a change that is incompatible with the last release
	hack/tool.sh $(TOOLS) controller-gen
	hack/generate.sh --check
	go mod tidy -diff
	go run ./hack/compat

baseline: ## Make the commit or tag RELEASE the release that verify compares with
	hack/baseline.sh $(RELEASE)

lint: ## Type-check and lint the Go code, the chart and the scripts
	hack/tool.sh $(TOOLS) golangci-lint helm
	go build ./...
	go vet -tags e2e,peers,newcomer ./...
	GOOS=darwin go vet ./resolver/... ./loadgen/...
	$(TOOLS)/golangci-lint run
	$(TOOLS)/helm lint --strict charts/spillway
	shellcheck -x .ci/run hack/*.sh hack/bench/*.sh

API_SERVER_TOOLS := $(if $(KUBEBUILDER_ASSETS),,etcd kube-apiserver) helm kubectl

api-server:
	@echo "==> Getting $(strip $(API_SERVER_TOOLS)). The first time they are built from source, in about 10 min on two cores."
	@hack/tool.sh $(TOOLS) $(API_SERVER_TOOLS)

test: ## Run test-unit, and then test-api-server
	@$(MAKE) --no-print-directory test-unit
	@$(MAKE) --no-print-directory test-api-server

test-quick: ## Run the unit tests with no race detector; it needs no C compiler and no API server
	@packages=$$(hack/packages.sh unit) && go test $(TESTFLAGS) $$packages

test-unit: ## Run the unit tests with the race detector
	@echo "==> Running the unit tests with the race detector. The first time, compiling them takes about 5 min on two cores."
	@packages=$$(hack/packages.sh unit) && CGO_ENABLED=1 go test -race $(TESTFLAGS) $$packages

test-api-server: api-server ## Test the controllers, an upgrade, the chart and the manual on a real API server
	@echo "==> Running the tests that need an API server. Each package reports when it ends, in a few minutes."
	@packages=$$(hack/packages.sh api-server) && CGO_ENABLED=1 KUBEBUILDER_ASSETS="$(ASSETS)" go test -race $(TESTFLAGS) $$packages

fuzz: ## Fuzz the wire code and the readers, each target for FUZZTIME (30s)
	for target in FuzzQuery FuzzReply FuzzPlain; do \
		go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(or $(FUZZTIME),30s) ./resolver/internal/wire || exit; \
	done
	go test -run '^$$' -fuzz FuzzReader -fuzztime $(or $(FUZZTIME),30s) ./internal/dns/capture
	go test -run '^$$' -fuzz FuzzRead -fuzztime $(or $(FUZZTIME),30s) ./internal/predict/observed

bin/linux/%: FORCE
	GOOS=linux GOARCH=$(ARCH) go build -ldflags '-s -w' -o $@ $(if $(filter pause,$*),./hack/pause,./cmd/spillway)

image: bin/linux/spillway ## Write the image IMG for ARCH to bin/spillway.tar
	go run ./hack/image -program $< -arch $(ARCH) -tag $(IMG) -archive bin/spillway.tar

push: bin/linux/spillway ## Push the image to IMG, with Docker's stored credentials
	@test "$(origin IMG)" != file || { echo "say where to push: make push IMG=registry.example/spillway:v1" >&2; exit 1; }
	go run ./hack/image -program $< -arch $(ARCH) -tag $(IMG)

dist: ## Write a release of VERSION to dist: the program for each of PLATFORMS, the image IMG, the chart and install.yaml
	hack/tool.sh $(TOOLS) helm kubectl
	hack/dist.sh $(VERSION) $(IMG) $(PLATFORMS)

pause-image: bin/linux/pause
	go run ./hack/image -program $< -arch $(ARCH) -tag localhost/pause:dev -archive bin/pause.tar

cluster-tools: image pause-image
	hack/tool.sh $(TOOLS) $(CLUSTER_TOOLS)

cluster-up: cluster-tools ## Start a one-node cluster that has the image (as root)
	hack/cluster.sh up $(IMAGES)
	@echo "The cluster is up. For a shell with kubectl and helm: hack/cluster.sh exec bash"

cluster-down: ## Remove that cluster
	hack/cluster.sh down

bin/%.test: FORCE
	go test -c -tags $* -o $@ ./test/$*

E2E = env -C test/e2e ../../bin/e2e.test -test.v -test.timeout 40m -image $(IMG) -program ../../bin/spillway $(TESTFLAGS)
ifdef E2E_KUBECONFIG
e2e: build bin/e2e.test
	hack/tool.sh $(TOOLS) kubectl helm
	PATH="$(TOOLS):$$PATH" $(E2E) -cluster "$(abspath $(E2E_KUBECONFIG))"
else
e2e: build bin/e2e.test cluster-tools ## Test on a new one-node cluster (as root), or on E2E_KUBECONFIG's
	hack/cluster.sh run $(IMAGES) -- sh -c 'exec "$$@" -on-node -cluster "$$KUBECONFIG"' sh $(E2E)
endif

peers: build bin/peers.test ## Test against real BIND, Unbound, NSD, resperf, dig and Chromium
	hack/isolate.sh bin/peers.test -test.v -test.timeout 15m -program bin/spillway $(TESTFLAGS)

newcomer: api-server ## From a fresh clone, follow the README, go install, and use what make dist writes
	KUBEBUILDER_ASSETS="$(ASSETS)" go test -tags newcomer -count 1 -timeout 30m -v $(TESTFLAGS) ./test/newcomer

validate: ## Check the predictions against a simulation, and write the figures in docs/prediction.md
	go run ./hack/validate docs/prediction.md

bin/scale: FORCE
	go build -o $@ ./hack/scale

bench: build bin/scale api-server ## Measure each of BENCH (resolver loadgen lookups predict tuning scale) on an otherwise idle machine
	go test -run '^$$' -bench . ./resolver ./loadgen/...
	missed=0; for part in $(or $(BENCH),resolver loadgen lookups predict tuning scale); do hack/isolate.sh hack/bench/$$part.sh bin/spillway || missed=1; done; exit $$missed

FORCE:
