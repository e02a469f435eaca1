# The least that --nodes and a distant --pod need. Whoever may start a privileged pod is root on every node.
apiVersion: v1
kind: Namespace
metadata:
  name: tracegate
  labels:
    pod-security.kubernetes.io/enforce: privileged
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: tracegate, namespace: tracegate}
rules:
  - {apiGroups: [batch], resources: [jobs], verbs: [create, list, delete]}
  - {apiGroups: [""], resources: [pods], verbs: [get, list, watch]}
  - {apiGroups: [""], resources: [pods/exec], verbs: [get, create]}
---
# --nodes lists the nodes, and --pod finds a pod's node.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: {name: tracegate}
rules:
  - {apiGroups: [""], resources: [nodes], verbs: [list]}
  - {apiGroups: [""], resources: [pods], verbs: [list, watch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: tracegate, namespace: tracegate}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: tracegate}
subjects: [{apiGroup: rbac.authorization.k8s.io, kind: Group, name: tracers}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: tracegate}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: tracegate}
subjects: [{apiGroup: rbac.authorization.k8s.io, kind: Group, name: tracers}]
