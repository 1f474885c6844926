apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - dns.spillway.dev_loadtests.yaml
  - dns.spillway.dev_resolverpools.yaml
