# An overlay's `images` then also sets the image that the operator gives its pods.
images:
  - kind: Deployment
    path: spec/template/spec/containers[]/env[]/value
