package tracegate.testing;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Map;

/** What src/test/c/detours.c must show on any kernel, whichever way its calls are hooked. */
public final class CallQuestions {
    public static final Path PROGRAM = Scratch.compile("detours.c", "detours", "-O1", "-static");

    public static final String FORK = Toolchain.chosen() == Toolchain.ARM64 ? "clone" : "fork";
    public static final String ENTRIES = "syscalls:sys_enter_{getsid,getpgid,readv," + FORK + ",exit_group}";
    public static final String EXITS = ENTRIES.replace("sys_enter", "sys_exit");

    /** The hits of the kernel's own events, which {@code SystemCallsInGuestIT} holds against perf. */
    public static final Map<String, Long> KERNELS_COUNTS = Map.of(
            "sys_enter_getsid",
            3L,
            "sys_enter_readv",
            2L,
            "sys_enter_" + FORK,
            2L,
            "sys_enter_exit_group",
            3L,
            "sys_exit_getsid",
            5L,
            "sys_exit_readv",
            2L,
            "sys_exit_" + FORK,
            // On arm64 a new child's return is no event, since ret_from_fork does not call syscall_trace_exit.
            Toolchain.chosen() == Toolchain.ARM64 ? 2L : 4L);

    public static final String NARROW =
            "syscalls:sys_enter_flock syscalls:sys_enter_getsid syscalls:sys_enter_sched_get_priority_min"
                    + " syscalls:sys_exit_flock --if 'elapsed > 0' --collect '$args, ret'";

    private CallQuestions() {}

    /** Of the rows of {@code --by probe}, as JSON. */
    public static Map<String, Long> countsIn(String json) {
        return Json.lines(json).stream()
                .collect(toMap(
                        row -> Json.members(row.get("by"))
                                .get("probe")
                                .toString()
                                .replace("syscalls:", ""),
                        row -> Json.number(row, "count")));
    }

    public static void assertNarrowCallsAreNamed(String out, String err) {
        assertThat(out.lines().map(line -> line.replaceFirst(".*syscalls:", "")))
                .as(err)
                .containsExactly(
                        "sys_enter_flock: fd=77 cmd=LOCK_UN",
                        "sys_exit_flock: fd=77 cmd=LOCK_UN ret=-9 (EBADF)",
                        "sys_enter_flock: fd=78 cmd=LOCK_EX",
                        "sys_exit_flock: fd=78 cmd=LOCK_EX ret=-9 (EBADF)",
                        "sys_enter_getsid: pid=2147483632");
    }
}
