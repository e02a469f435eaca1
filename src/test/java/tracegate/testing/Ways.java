package tracegate.testing;

import java.nio.file.Path;

/** src/test/c/ways.c, whose header lists its commands. */
public final class Ways {
    public static final Path PROGRAM = Scratch.compile("ways.c", "ways", "-O1", "-static");

    private Ways() {}
}
