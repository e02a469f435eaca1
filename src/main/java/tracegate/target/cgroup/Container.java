package tracegate.target.cgroup;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A container as its runtime knows it. {@code pod} is "" outside Kubernetes. */
record Container(String id, String name, String pod) {
    /** How CRI-O and Docker name a container for the kubelet. */
    private static final Pattern OF_KUBELET = Pattern.compile("k8s_([^_]+)_([^_]+)_([^_]+)_[^_]+_\\d+");

    /** The name that those runtimes give the container which only holds a pod's namespaces. */
    static final String SANDBOX = "POD";

    static Container named(String id, String name) {
        Matcher parts = OF_KUBELET.matcher(name);
        return parts.matches()
                ? new Container(id, parts.group(1), parts.group(3) + "/" + parts.group(2))
                : new Container(id, name, "");
    }
}
