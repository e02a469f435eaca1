package tracegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;

/** What src/test/c/pointers.c must show on any kernel. Each is one run, since a guest is slow to start one. */
public final class PointerQuestions {
    public static final Path PROGRAM = Scratch.compile("pointers.c", "pointers", "-O1", "-static");

    /** In struct pt_regs. */
    public static final String SECOND_ARGUMENT = Toolchain.chosen() == Toolchain.ARM64 ? "regs[1]" : "si";

    /** The arguments of {@code trace}, up to the command. */
    public static final String COLD = """
            --format json
            syscalls:sys_exit_openat --if '$opened[tid]' --collect ret
            syscalls:sys_enter_openat --if 'filename == "/cold/opened"' --collect 'filename, $clock' --set '$opened[tid] = 1'
            syscalls:sys_enter_faccessat --by filename
            syscalls:sys_enter_chdir --collect '++$n as n, filename'
            syscalls:sys_enter_utimensat --collect filename
            syscalls:sys_enter_read --if 'count == 77' --collect buf
            syscalls:sys_enter_execve --collect 'filename, argv(argv) as argv'
            """.replace('\n', ' ');

    public static final String WILD = """
            --format json
            syscalls:sys_enter_openat --if 'dfd == -77' --collect 'filename, *(long *) filename as word, bytes(filename + 1, 4) as part'
            syscalls:sys_exit_openat --if 'dfd == -77' --collect filename
            syscalls:sys_enter_writev --collect '*(long *) vec->iov_base as word'
            raw_syscalls:sys_enter --if 'id == SYS_openat && (int) arg1 == -77' --collect '(char *) regs->%s as saved, (char *) args[1] as field'
            syscalls:sys_enter_write --if 'count == 77 && strlen(buf) >= 0' --set '$kept[tid] = buf'
            syscalls:sys_enter_write --if 'count == 77' --collect count --set '$kept[tid] = buf'
            syscalls:sys_exit_write --if 'count == 77' --collect '(char *) $kept[tid] as kept'
            """.replace('\n', ' ').formatted(SECOND_ARGUMENT);

    private PointerQuestions() {}

    public static void assertColdStringsAreRead(String program, String out, String err) {
        assertThat(valuesAt("syscalls:sys_enter_openat", out))
                .as(err)
                .singleElement()
                .satisfies(values -> assertThat(values).containsEntry("filename", "/cold/opened"));
        Map<String, Object> entry =
                Json.linesOf("syscalls:sys_enter_openat", out).getFirst();
        assertThat(Json.members(entry.get("values")).get("$clock")).isEqualTo(entry.get("time"));
        assertThat(Json.linesOf("syscalls:sys_exit_openat", out))
                .as("the exit sees what the entry has set")
                .singleElement()
                .satisfies(exit -> assertThat(Json.number(exit, "time")).isGreaterThan(Json.number(entry, "time")));
        assertThat(Json.linesOf("syscalls:sys_enter_faccessat", out))
                .singleElement()
                .satisfies(row -> assertThat(row)
                        .containsEntry("by", Map.of("filename", "/cold/asked"))
                        .containsEntry("count", 2));
        assertThat(valuesAt("syscalls:sys_enter_chdir", out))
                .containsExactly(Map.of("n", 1, "filename", "/cold/entered"));
        assertThat(valuesAt("syscalls:sys_enter_utimensat", out))
                .containsExactly(Collections.singletonMap("filename", null));
        assertThat(valuesAt("syscalls:sys_enter_read", out))
                .as("what the call writes was not there at its entry")
                .containsExactly(Collections.singletonMap("buf", null));
        assertThat(valuesAt("syscalls:sys_enter_execve", out))
                .containsExactly(
                        Map.of("filename", program, "argv", List.of(program, "cold")),
                        Map.of("filename", program, "argv", List.of("pointers", "done", "cold-argument")));
        assertThat(err)
                .contains("tracegate: 9 hits, 7 frames; 2 frames with unavailable data")
                .doesNotContain("unfinished");
    }

    /** {@code lines} is the number of hits that the run is to have. */
    public static void assertNoKernelMemoryIsShown(int lines, String out, String err) {
        assertThat(Json.lines(out))
                .as(err)
                .hasSize(lines)
                .allSatisfy(line -> assertThat(Json.members(line.get("values")).values())
                        .as("%s", line)
                        .isNotEmpty()
                        .allMatch(value -> value == null || value.equals(77)));
        assertThat(err).contains("1 hit with a bad address in the condition");
    }

    private static List<Map<String, Object>> valuesAt(String event, String out) {
        return Json.linesOf(event, out).stream()
                .map(line -> Json.members(line.get("values")))
                .toList();
    }
}
