package tracegate.platform.linux;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** A process as /proc/PID/status describes it. */
public record ProcessStatus(Map<String, String> fields) {
    public static Optional<ProcessStatus> of(long pid) {
        return KernelFiles.readIfPresent(Path.of("/proc/" + pid + "/status")).map(ProcessStatus::parse);
    }

    public static ProcessStatus self() {
        return parse(KernelFiles.read(Path.of("/proc/self/status")));
    }

    private static ProcessStatus parse(String text) {
        Map<String, String> fields = new HashMap<>();
        for (String line : text.split("\n", -1)) {
            int colon = line.indexOf(':');
            if (colon > 0) {
                fields.put(line.substring(0, colon), line.substring(colon + 1).strip());
            }
        }
        return new ProcessStatus(fields);
    }

    public String name() {
        return field("Name");
    }

    /** The process that this thread belongs to. */
    public int process() {
        return Integer.parseInt(field("Tgid"));
    }

    public int parent() {
        return Integer.parseInt(field("PPid"));
    }

    public int effectiveUser() {
        return Integer.parseUnsignedInt(field("Uid").split("\t", -1)[1]);
    }

    public boolean has(Capability capability) {
        return (Long.parseUnsignedLong(field("CapEff"), 16) >>> capability.bit() & 1) != 0;
    }

    /** This process, then its parent, and so on. */
    public Stream<ProcessStatus> lineage() {
        return Stream.concat(Stream.of(this), of(parent()).stream().flatMap(ProcessStatus::lineage));
    }

    public boolean isDebugged() {
        return !field("TracerPid").equals("0");
    }

    /** Whether this thread has ended, and has not been waited for. */
    public boolean isZombie() {
        return field("State").startsWith("Z");
    }

    /** None once it has exited. */
    public List<Integer> threads() {
        return KernelFiles.numbersIn("/proc/" + process() + "/task").toList();
    }

    /** The processes that its threads have started and that still live. */
    public List<Integer> children() {
        return threads().stream()
                .flatMap(thread ->
                        KernelFiles.readIfPresent(Path.of("/proc/" + process() + "/task/" + thread + "/children"))
                                .stream())
                .filter(list -> !list.isEmpty())
                .flatMap(list -> Arrays.stream(list.split(" ", -1)))
                .map(Integer::valueOf)
                .toList();
    }

    private String field(String name) {
        return requireNonNull(fields.get(name), name);
    }

    /** The process that a thread belongs to. One that has ended is taken for a process. */
    public static int processOf(int thread) {
        return of(thread).map(ProcessStatus::process).orElse(thread);
    }

    /** None if it has ended. */
    public static List<Integer> threadsOf(int process) {
        return of(process).map(ProcessStatus::threads).orElse(List.of());
    }
}
