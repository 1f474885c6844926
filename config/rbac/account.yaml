apiVersion: v1
kind: ServiceAccount
metadata:
  name: spillway
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: spillway
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: spillway}
subjects:
  - {kind: ServiceAccount, name: spillway}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: spillway-leader-election
rules:
  - {apiGroups: [coordination.k8s.io], resources: [leases], verbs: [create]}
  - {apiGroups: [coordination.k8s.io], resources: [leases], resourceNames: [spillway.dns.spillway.dev], verbs: [get, update]}
  - {apiGroups: [""], resources: [events], verbs: [create, patch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: spillway-leader-election
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: spillway-leader-election}
subjects:
  - {kind: ServiceAccount, name: spillway}
