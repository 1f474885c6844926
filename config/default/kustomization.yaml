apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: spillway-system
resources:
  - namespace.yaml
  - ../crd
  - ../rbac
  - ../manager
