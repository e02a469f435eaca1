package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toCollection;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.OptionalLong;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import tracegate.platform.support.Text;

/**
 * What Tracegate was started with, before the launcher's shell and the JVM changed it. The programs that Tracegate starts
 * for the user get this back. The launcher notes it in src/dist/start.sh.
 *
 * @param environment the entries in their order, with a char for each byte
 * @param descriptors those that were open
 * @param openFiles the soft limit on descriptors, which the JVM raises
 * @param blockedSignals a bit for each, as in /proc/PID/status
 */
public record Caller(
        List<String> environment,
        NavigableSet<Integer> descriptors,
        OptionalLong openFiles,
        long blockedSignals,
        long ignoredSignals) {
    private static final String NOTE = "TRACEGATE_CALLER";
    private static final int RLIMIT_NOFILE = 7;
    private static final int HEX = 16;

    public static Caller ofThisProcess() {
        String note = System.getenv(NOTE);
        return note == null ? withoutLauncher() : parse(List.of(note.split(" ", -1)));
    }

    /** The build and the tests start the JVM themselves. */
    private static Caller withoutLauncher() {
        return new Caller(
                entriesOf(KernelFiles.read(Path.of("/proc/self/environ"))),
                new TreeSet<>(List.of(0, 1, 2)),
                OptionalLong.empty(),
                0,
                0);
    }

    /** The words are the two masks, the limit, the number of the environment's pieces, and the descriptors. */
    private static Caller parse(List<String> words) {
        String encoded = IntStream.iterate(Integer.parseInt(words.get(3)), piece -> piece > 0, piece -> piece - 1)
                .mapToObj(piece -> System.getenv(NOTE + "_" + piece))
                .collect(joining());
        return new Caller(
                entriesOf(new String(Base64.getDecoder().decode(encoded), ISO_8859_1)),
                words.stream().skip(4).map(Integer::valueOf).collect(toCollection(TreeSet::new)),
                OptionalLong.of(Long.parseLong(words.get(2))),
                Long.parseUnsignedLong(words.get(0), HEX),
                Long.parseUnsignedLong(words.get(1), HEX));
    }

    private static List<String> entriesOf(String environment) {
        List<String> entries = List.of(environment.split("\0", -1));
        return entries.subList(0, entries.size() - 1);
    }

    /** Gives a program that the JDK is to start the caller's variables. */
    public ProcessBuilder restoreEnvironment(ProcessBuilder builder) {
        Map<String, String> original = new HashMap<>();
        for (String entry : environment) {
            String[] parts = Text.ofBytes(entry).split("=", 2);
            if (parts.length == 2) {
                original.putIfAbsent(parts[0], parts[1]);
            }
        }
        // The JDK keeps the bytes of a variable only while the variable is left alone, and those need not be UTF-8.
        Map<String, String> variables = builder.environment();
        variables.keySet().removeIf(name -> !original.containsKey(name));
        original.entrySet().removeIf(entry -> entry.getValue().equals(variables.get(entry.getKey())));
        variables.putAll(original);
        return builder;
    }

    /** Starts a program while the caller's limit on descriptors holds, since posix_spawn(3) cannot set one for the child. */
    public <T> T withOwnLimit(Supplier<T> start) {
        if (openFiles.isEmpty()) {
            return start.get();
        }
        try (Arena call = Arena.ofConfined()) {
            // struct rlimit: the soft limit, then the hard one.
            MemorySegment raised = call.allocate(JAVA_LONG, 2);
            limitOpenFiles(MemorySegment.NULL, raised);
            limitOpenFiles(
                    call.allocateFrom(JAVA_LONG, openFiles.getAsLong(), raised.getAtIndex(JAVA_LONG, 1)),
                    MemorySegment.NULL);
            try {
                return start.get();
            } finally {
                limitOpenFiles(raised, MemorySegment.NULL);
            }
        }
    }

    private static void limitOpenFiles(MemorySegment wanted, MemorySegment before) {
        Libc.syscall(
                "cannot set the limit on open files",
                SystemCall.PRLIMIT64,
                0,
                RLIMIT_NOFILE,
                wanted.address(),
                before.address());
    }
}
