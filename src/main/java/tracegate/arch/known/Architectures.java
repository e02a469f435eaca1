package tracegate.arch.known;

import java.util.List;
import java.util.Optional;
import tracegate.arch.Architecture;
import tracegate.arch.x86.X86;

/** The architectures that Tracegate has. */
public final class Architectures {
    private static final List<Architecture> ALL = List.of(X86.ARCHITECTURE);

    /** The architecture of this machine, and so of all that is traced. Tracegate refuses to start on any other. */
    public static final Architecture HOST = X86.ARCHITECTURE;

    private Architectures() {}

    public static Optional<Architecture> named(String name) {
        return ALL.stream().filter(each -> each.name().equals(name)).findFirst();
    }

    /** Whether Java runs on {@link #HOST}. */
    public static boolean isHostKnown() {
        return "amd64".equals(System.getProperty("os.arch"));
    }
}
