# Serves each node's programs started, by pod, at port 9435 of the node's address, where anyone who can reach the node can read them.
# It uses the namespace of rights.yaml. Put the name under which you have published the image in place of this one.
apiVersion: apps/v1
kind: DaemonSet
metadata: {name: tracegate-metrics, namespace: tracegate}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: tracegate-metrics}
  template:
    metadata:
      labels: {app.kubernetes.io/name: tracegate-metrics}
    spec:
      hostPID: true
      hostNetwork: true
      automountServiceAccountToken: false
      tolerations: [{operator: Exists}]
      containers:
        - name: tracegate
          image: localhost/tracegate:0.2.0
          args: [trace, "sched:sched_process_exec", --by, "pod, container", --table, execs, --metrics, "[$(ADDRESS)]:9435"]
          env:
            - {name: ADDRESS, valueFrom: {fieldRef: {fieldPath: status.hostIP}}}
            - {name: TRACEGATE_NODE_ROOT, value: /proc/1/root}
          ports: [{name: metrics, containerPort: 9435}]
          resources:
            requests: {cpu: 10m, memory: 192Mi}
            limits: {memory: 512Mi}
          securityContext: {privileged: true}
