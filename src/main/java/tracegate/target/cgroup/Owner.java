package tracegate.target.cgroup;

import java.util.Locale;
import tracegate.platform.support.Text;

/**
 * The names of a cgroup. A name that the cgroup does not have is "".
 *
 * @param path from the top of the hierarchy, such as "/system.slice/cron.service"
 * @param unit the innermost unit of systemd around the cgroup, leaving out those inside a container
 * @param pod as NAMESPACE/NAME
 */
public record Owner(String path, String unit, String container, String containerId, String pod) {
    public static final Owner TOP = new Owner("/", "", "", "", "");

    public enum Kind {
        CGROUP,
        UNIT,
        CONTAINER,
        POD;

        /** As an expression or an option has it. */
        public String word() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public String name(Kind kind) {
        return switch (kind) {
            case CGROUP -> path;
            case UNIT -> unit;
            case CONTAINER -> container;
            case POD -> pod;
        };
    }

    /** With a char for each byte, as traced text has. */
    public String bytesOf(Kind kind) {
        return Text.asBytes(name(kind));
    }

    public Owner inPod(String name) {
        return new Owner(path, unit, container, containerId, name);
    }

    public String pathOfChild(String name) {
        return (path.equals("/") ? "" : path) + "/" + name;
    }

    /** Whether the cgroup is the one at that path, or below it. */
    public boolean isWithin(String top) {
        return top.equals("/") || (path + "/").startsWith(top + "/");
    }
}
