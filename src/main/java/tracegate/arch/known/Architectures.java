package tracegate.arch.known;

import java.util.List;
import java.util.Optional;
import tracegate.arch.Architecture;
import tracegate.arch.arm64.Arm64;
import tracegate.arch.x86.X86;

/** The architectures that Tracegate has. */
public final class Architectures {
    private static final List<Architecture> ALL = List.of(X86.ARCHITECTURE, Arm64.ARCHITECTURE);

    private static final String OF_JAVA = System.getProperty("os.arch");

    /** The architecture of this machine, and so of all that is traced. Tracegate refuses to start on any other. */
    public static final Architecture HOST = OF_JAVA.equals("aarch64") ? Arm64.ARCHITECTURE : X86.ARCHITECTURE;

    private Architectures() {}

    public static Optional<Architecture> named(String name) {
        return ALL.stream().filter(each -> each.name().equals(name)).findFirst();
    }

    /** Whether Java runs on {@link #HOST}. */
    public static boolean isHostKnown() {
        return OF_JAVA.equals("amd64") || OF_JAVA.equals("aarch64");
    }
}
