package tracegate.recipes;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import tracegate.testing.Guest;
import tracegate.testing.GuestCache;
import tracegate.testing.Lab;
import tracegate.testing.Scratch;
import tracegate.testing.Toolchain;

/** The recipes' workloads: causes.c, sockets.c and libraries.c in src/test/c. */
final class Causes {
    private static final List<Path> PROGRAMS = List.of(
            Scratch.compile("causes.c", "causes", "-O1", "-static", "-pthread"),
            Scratch.compile("sockets.c", "sockets", "-O1", "-static"));
    private static final Map<String, Lab> BY_KERNEL = new HashMap<>();

    private Causes() {}

    /** A guest that has them on its PATH. */
    static synchronized Lab on(String kernel) {
        return BY_KERNEL.computeIfAbsent(kernel, _ -> {
            Lab lab = Lab.on(kernel);
            PROGRAMS.forEach(program -> lab.guest().put(program, "/usr/local/bin/" + program.getFileName()));
            if (lab.tools() == Toolchain.X86_64) {
                addThisMachinesLibraries(lab.guest());
            } else {
                lab.guest().put(librariesForArm64(), "/usr/local/bin/libraries");
            }
            return lab;
        });
    }

    /** OpenSSL's headers are this machine's, which serve any 64-bit processor. */
    private static Path librariesForArm64() {
        Path ssl =
                GuestCache.folderFrom("guest/fetch-system", "arm64").resolve("usr/lib/aarch64-linux-gnu/libssl.so.3");
        return Scratch.compile(
                "libraries.c",
                "libraries",
                "-O1",
                "-idirafter",
                "/usr/include/x86_64-linux-gnu",
                ssl.toString(),
                "-Wl,--allow-shlib-undefined");
    }

    private static void addThisMachinesLibraries(Guest guest) {
        guest.put(Scratch.compile("libraries.c", "libraries", "-O1", "-lssl"), "/usr/local/bin/libraries");
        guest.put(Path.of("/usr/bin/bash"), "/usr/local/bin/bash");
        Stream.of("libssl.so.3", "libcrypto.so.3")
                .map("/usr/lib/x86_64-linux-gnu/"::concat)
                .forEach(library -> guest.put(Path.of(library), library));
    }
}
