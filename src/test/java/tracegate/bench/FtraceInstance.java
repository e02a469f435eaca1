package tracegate.bench;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.Stream;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.linux.Tracefs;
import tracegate.testing.Transcript;

/** An ftrace instance that sees one event of one thread. It is removed however the benchmark ends. */
final class FtraceInstance implements AutoCloseable {
    private static final Path FIRST_PID_NAMESPACE = Path.of("pid:[4026531836]");

    private final Tracefs tracefs;
    private final Path instance;
    private final Path event;
    private final Thread removal = new Thread(this::remove);

    FtraceInstance(HostEvent traced, long thread, PaperCase paperCase) throws IOException {
        if (!Files.readSymbolicLink(Path.of("/proc/self/ns/pid")).equals(FIRST_PID_NAMESPACE)) {
            throw new IllegalStateException("ftrace cannot be restricted to a process from inside a PID namespace");
        }
        tracefs = Tracefs.open();
        instance = tracefs.root().resolve("instances", "tracegate-bench-" + thread + "-" + paperCase);
        event = instance.resolve("events", traced.system(), traced.name());
        Runtime.getRuntime().addShutdownHook(removal);
        Files.createDirectory(instance);
        write(instance.resolve("set_event_pid"), Long.toString(thread));
        if (paperCase != PaperCase.DATA) {
            write(event.resolve("filter"), paperCase.condition("", traced.falseFilter(), traced.trueFilter()));
        }
    }

    void set(boolean on) {
        write(event.resolve("enable"), on ? "1" : "0");
    }

    /** The events written, with those that the ring has overwritten since: nothing reads it. */
    long recorded() {
        try (Stream<Path> cpus = Files.list(instance.resolve("per_cpu"))) {
            return cpus.map(cpu -> new Transcript(KernelFiles.read(cpu.resolve("stats"))))
                    .flatMap(stats -> stats.matches("(?m)^(?:entries|overrun): (\\d+)").stream())
                    .mapToLong(Long::parseLong)
                    .sum();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() {
        remove();
        Runtime.getRuntime().removeShutdownHook(removal);
        tracefs.close();
    }

    private synchronized void remove() {
        try {
            Files.deleteIfExists(instance);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** The kernel refuses to remove an instance while one of its files is open. */
    private synchronized void write(Path file, String text) {
        try {
            Files.writeString(file, text, StandardOpenOption.WRITE);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
