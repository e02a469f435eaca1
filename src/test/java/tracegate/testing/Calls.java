package tracegate.testing;

import java.nio.file.Path;

/** src/test/c/calls.c, whose header lists its commands. */
public final class Calls {
    public static final Path PROGRAM = Scratch.compile("calls.c", "calls", "-O1", "-static", "-pthread");

    private Calls() {}

    /** Puts it on the guest's PATH. */
    public static Lab into(Lab lab) {
        lab.guest().put(PROGRAM, "/usr/local/bin/calls");
        return lab;
    }
}
