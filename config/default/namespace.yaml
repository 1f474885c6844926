apiVersion: v1
kind: Namespace
metadata:
  name: spillway-system
  labels:
    pod-security.kubernetes.io/enforce: restricted
