#!/bin/sh
# Starts a cluster of one node with no network but the node's own, after box.sh. Its API is at port 6443, for the tokens "admin" and "tracer".
# /root/accounts.key is any RSA key, and /root/image.tar Tracegate's image.
set -e
cd /root
ip address add 10.0.0.1/32 dev lo
printf '%s\n' admin,admin,1,system:masters tracer,tracer,2,tracers >tokens
mkdir -p .kube /etc/containerd
cat >.kube/config <<END
{"apiVersion": "v1", "kind": "Config", "current-context": "it",
 "clusters": [{"name": "it", "cluster": {"server": "https://127.0.0.1:6443", "insecure-skip-tls-verify": true}}],
 "users": [{"name": "it", "user": {"token": "admin"}}], "contexts": [{"name": "it", "context": {"cluster": "it", "user": "it"}}]}
END
cat >/etc/containerd/config.toml <<END
version = 2
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "localhost/box:latest"
disable_apparmor = true
[plugins."io.containerd.grpc.v1.cri".containerd.runtimes.runc]
runtime_type = "io.containerd.runc.v2"
options.SystemdCgroup = true
END
cat >kubelet.yaml <<END
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
cgroupDriver: systemd
authentication: {anonymous: {enabled: true}, webhook: {enabled: false}}
authorization: {mode: AlwaysAllow}
makeIPTablesUtilChains: false
evictionHard: {memory.available: 1Mi}
imageGCHighThresholdPercent: 100
END

start() {
    systemd-run -q --unit "$1" -p Restart=always "$@"
}
start etcd --data-dir /tmp/etcd
start kube-apiserver --etcd-servers http://127.0.0.1:2379 --cert-dir /tmp/certificates --token-auth-file /root/tokens \
    --authorization-mode RBAC --allow-privileged --advertise-address 10.0.0.1 --service-cluster-ip-range 10.1.0.0/24 \
    --service-account-issuer it --service-account-key-file /root/accounts.key --service-account-signing-key-file /root/accounts.key \
    --disable-admission-plugins ServiceAccount --kubelet-preferred-address-types InternalIP --enable-priority-and-fairness=false
systemctl restart containerd
podman save box | ctr -n k8s.io images import - >/dev/null
ctr -n k8s.io images import image.tar >/dev/null
until kubectl get --raw /readyz >/dev/null 2>&1; do sleep 5; done
start kubelet --kubeconfig /root/.kube/config --config /root/kubelet.yaml --node-ip 10.0.0.1 --node-labels pool=storage
start kube-controller-manager --kubeconfig /root/.kube/config --leader-elect=false --secure-port 0 \
    --controllers job,ttl-after-finished,garbagecollector,daemonset
until kubectl get node guest >/dev/null 2>&1; do sleep 5; done
