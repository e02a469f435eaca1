package tracegate.platform.linux;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;

/**
 * A kprobe that is defined in tracefs, which is the only way to give a kretprobe room for more calls at once than twice the
 * number of CPUs. Unlike a descriptor, a definition would outlive a process that is killed, so a shell waits on a pipe from
 * this process and then removes the definition.
 */
public final class KprobeEvent implements AutoCloseable {
    /** KRETPROBE_MAXACTIVE_MAX. */
    public static final int MAX_CALLS = 4096;

    private static final String GROUP = "tracegate";
    /** The kernel refuses the removal until it has closed the dead process's descriptors, which takes minutes for thousands of probes. */
    private static final String CLEANER = "trap '' HUP INT QUIT TERM; echo >&2; exec 2>&-; read -r line; tries=0;"
            + " until echo \"$0\" || [ $((tries += 1)) -gt 1800 ]; do sleep 1; done";

    private final Tracefs tracefs;
    private final String name;
    private final Process cleaner;

    private KprobeEvent(Tracefs tracefs, String name, Process cleaner) {
        this.tracefs = tracefs;
        this.name = name;
        this.cleaner = cleaner;
    }

    /** Empty if tracefs or the shell is missing, or the kernel refuses. */
    public static Optional<KprobeEvent> onReturn(long address) {
        String name = "return_" + Long.toHexString(ThreadLocalRandom.current().nextLong());
        Tracefs tracefs = null;
        KprobeEvent event = null;
        try {
            tracefs = Tracefs.open();
            event = new KprobeEvent(tracefs, name, startCleaner(definitions(tracefs), removalOf(name)));
            event.write("r%d:%s/%s 0x%x".formatted(MAX_CALLS, GROUP, name, address));
            return Optional.of(event);
        } catch (IOException | Failure _) {
            if (event != null) {
                event.cleaner.destroyForcibly();
            }
            if (tracefs != null) {
                tracefs.close();
            }
            return Optional.empty();
        }
    }

    /** In a session of its own where it can be, so that killing this process's group spares it. */
    private static Process startCleaner(Path definitions, String removal) throws IOException {
        List<String> command = Stream.concat(
                        Stream.of("/usr/bin/setsid", "/bin/setsid")
                                .filter(file -> Files.isExecutable(Path.of(file)))
                                .limit(1),
                        Stream.of("/bin/sh", "-c", CLEANER, removal))
                .toList();
        Process cleaner = new ProcessBuilder(command)
                .redirectOutput(ProcessBuilder.Redirect.appendTo(definitions.toFile()))
                .start();
        if (cleaner.getErrorStream().read() != '\n') {
            cleaner.destroyForcibly();
            throw new IOException("the shell did not start");
        }
        return cleaner;
    }

    public Descriptor open() {
        return PerfEvent.tracepoint(
                Integer.parseInt(KernelFiles.read(tracefs.root().resolve("events/" + GROUP + "/" + name + "/id"))));
    }

    /** The calls that found no room, and the calls that came while another kprobe was being handled. */
    public long missed() {
        return KernelFiles.read(tracefs.root().resolve("kprobe_profile"))
                .lines()
                .map(line -> line.strip().split(" +", -1))
                .filter(columns -> columns[0].equals(name))
                .mapToLong(columns -> Long.parseLong(columns[2]))
                .sum();
    }

    // Opening this file in any other way would remove everyone's kprobes.
    private void write(String command) throws IOException {
        Files.writeString(definitions(tracefs), command + "\n", StandardOpenOption.APPEND);
    }

    private static Path definitions(Tracefs tracefs) {
        return tracefs.root().resolve("kprobe_events");
    }

    private static String removalOf(String name) {
        return "-:" + GROUP + "/" + name;
    }

    @Override
    public void close() {
        try (tracefs) {
            write(removalOf(name));
            cleaner.destroyForcibly();
        } catch (IOException _) {
            // Another tracer has enabled it; the shell tries again once this process has ended.
        }
    }
}
