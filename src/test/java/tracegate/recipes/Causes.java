package tracegate.recipes;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import tracegate.testing.Lab;
import tracegate.testing.Scratch;

/** The recipes' workloads: causes.c, sockets.c and libraries.c in src/test/c. */
final class Causes {
    private static final List<Path> PROGRAMS = List.of(
            Scratch.compile("causes.c", "causes", "-O1", "-static", "-pthread"),
            Scratch.compile("sockets.c", "sockets", "-O1", "-static"),
            Scratch.compile("libraries.c", "libraries", "-O1", "-lssl"),
            Path.of("/usr/bin/bash"));
    private static final Map<String, Lab> BY_KERNEL = new HashMap<>();

    private Causes() {}

    /** A guest that has them on its PATH. */
    static synchronized Lab on(String kernel) {
        return BY_KERNEL.computeIfAbsent(kernel, _ -> {
            Lab lab = Lab.on(kernel);
            PROGRAMS.forEach(program -> lab.guest().put(program, "/usr/local/bin/" + program.getFileName()));
            Stream.of("libssl.so.3", "libcrypto.so.3")
                    .map("/usr/lib/x86_64-linux-gnu/"::concat)
                    .forEach(library -> lab.guest().put(Path.of(library), library));
            return lab;
        });
    }
}
