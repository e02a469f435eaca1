package tracegate.platform.linux;

import static java.util.Objects.requireNonNull;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** A process as /proc/PID/status describes it. */
public record ProcessStatus(Map<String, String> fields) {
    // The fields of /proc/PID/stat, counted from the one after the name.
    private static final int STAT_FLAGS = 6;
    private static final int STAT_CHILDRENS_FAULTS = 8;
    private static final int STAT_PENDING = 28;

    private static final long PF_EXITING = 0x4;
    private static final long PF_SIGNALED = 0x400;
    private static final long SIGKILL_BIT = 1 << 8;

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

    /** The id that the process knows itself by, which in a container is not the id that it has here. */
    public int ownId() {
        String ids = fields.getOrDefault("NStgid", field("Tgid"));
        return Integer.parseInt(ids.substring(ids.lastIndexOf('\t') + 1));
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

    /** Empty once the process has exited. */
    public List<Integer> threads() {
        return KernelFiles.numbersIn("/proc/" + process() + "/task").toList();
    }

    /** The processes that this process's threads have started and that still live. */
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

    /** The process that a thread belongs to. A thread that has ended is taken for a process. */
    public static int processOf(int thread) {
        return of(thread).map(ProcessStatus::process).orElse(thread);
    }

    /** Whether any thread of the process has not ended. */
    public static boolean isAlive(int process) {
        return Files.exists(Path.of("/proc/" + process + "/exe"))
                || liveThreadOf(process).isPresent();
    }

    /** Whether every thread of the process has ended, is ending, or has been sent the SIGKILL with which exit_group ends the others. */
    public static boolean isExiting(int process) {
        // A thread that execs changes its id, and may be missed the first time.
        return Stream.generate(() -> threadsOf(process))
                .limit(2)
                .allMatch(threads -> threads.stream().allMatch(thread -> isEnding(process, thread)));
    }

    private static boolean isEnding(int process, int thread) {
        return KernelFiles.readIfPresent(Path.of("/proc/" + process + "/task/" + thread + "/stat"))
                .map(ProcessStatus::fieldsOf)
                .map(fields -> (Long.parseLong(fields[STAT_FLAGS]) & (PF_EXITING | PF_SIGNALED)) != 0
                        || (Long.parseLong(fields[STAT_PENDING]) & SIGKILL_BIT) != 0)
                .orElse(true);
    }

    /** The page faults of the children that a process has waited for tell of those that are gone. */
    public static boolean hasHadChildren(int process) {
        return of(process).filter(status -> !status.children().isEmpty()).isPresent()
                || KernelFiles.readIfPresent(Path.of("/proc/" + process + "/stat"))
                        .map(ProcessStatus::fieldsOf)
                        .filter(fields -> !fields[STAT_CHILDRENS_FAULTS].equals("0"))
                        .isPresent();
    }

    private static String[] fieldsOf(String stat) {
        return stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1);
    }

    /** The folder in /proc that shows the process's memory and files. That of a main thread shows nothing once that thread has ended. */
    public static Path folderOf(int process) {
        Path own = Path.of("/proc/" + process);
        return Files.exists(own.resolve("exe"))
                ? own
                : Path.of("/proc/" + liveThreadOf(process).orElse(process));
    }

    private static Optional<Integer> liveThreadOf(int process) {
        return threadsOf(process).stream()
                .filter(thread ->
                        of(thread).filter(status -> !status.isZombie()).isPresent())
                .findFirst();
    }

    /** The process, and all that descend from it and still have their parents. */
    public static Stream<Integer> familyOf(int process) {
        return Stream.concat(
                Stream.of(process),
                of(process).stream()
                        .flatMap(status -> status.children().stream())
                        .flatMap(ProcessStatus::familyOf));
    }

    /** Empty if the process has ended. */
    public static List<Integer> threadsOf(int process) {
        return of(process).map(ProcessStatus::threads).orElse(List.of());
    }
}
