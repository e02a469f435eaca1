package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** Machines with little memory, or with nowhere to write. */
class SmallMachineIT {
    private static final Path MANY_KEYS = Scratch.compile("many-keys.c", "many-keys", "-O2");

    @ParameterizedTest
    @ValueSource(strings = {"text", "json"})
    void aLargeTableFitsTheHeapOfASmallMachine(String format) {
        Outcome outcome = largeTable("-XX:MaxRAM=256m", format);

        assertThat(outcome.err()).isEqualTo("tracegate: 400,000 hits, 0 frames; 0 lost\n");
        assertThat(outcome.out()
                        .lines()
                        .filter(line -> line.matches(" +1  \\d+|\\{.*\"count\":1}"))
                        .count())
                .isEqualTo(400_000);
    }

    @Test
    void aTableThatDoesNotFitEndsTheRunWithARemedy() {
        Outcome outcome = largeTable("-Xmx16m", "text");

        assertThat(outcome.status()).isEqualTo(1);
        assertThat(outcome.err()).contains("MB is full", "--max-keys").doesNotContain("\tat ");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "mount -t tmpfs -o ro none $TMP;"})
    void anEventNeedsNoCache(String more) {
        Outcome outcome = withReadOnlyHome(more, "trace syscalls:sys_enter_sync sched:sched_process_exit -- true");

        assertThat(outcome.err()).isEqualTo("tracegate: 1 hit, 1 frame; 0 lost\n");
    }

    @Test
    void gdbGetsItsSymbolsWithoutAHome() {
        assertThat(withReadOnlyHome("", "gdb --children -- -nx -batch -ex 'trace on_sys_enter_read'")
                        .out())
                .contains("Tracepoint 1");
    }

    private static Outcome withReadOnlyHome(String more, String arguments) {
        return Outcome.of("unshare", "--mount", "sh", "-ec", """
                export HOME=%s TMP=%s; mkdir $HOME $TMP; unset XDG_CACHE_HOME; mount -t tmpfs -o ro,mode=700 none $HOME; %s
                TRACEGATE_JAVA_OPTIONS=-Djava.io.tmpdir=$TMP exec %s %s""".formatted(
                        Scratch.path("home"), Scratch.path("tmp"), more, Tracegate.LAUNCHER, arguments));
    }

    private static Outcome largeTable(String heap, String format) {
        return Outcome.of(
                "sh",
                "-c",
                "TRACEGATE_JAVA_OPTIONS=%s exec %s trace syscalls:sys_enter_lseek --by offset --max-keys 400000 --top 400000 --format %s -- %s 400000"
                        .formatted(heap, Tracegate.LAUNCHER, format, MANY_KEYS));
    }
}
