package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** --user, against gdbserver as an independent peer. */
class UserSpaceIT {
    private static final Path LIBRARY = Scratch.compile("library.c", "libscale.so", "-g", "-O0", "-shared", "-fPIC");

    private static final String DEFINITIONS = """
            tvariable $sum = 3
            trace visit if item->id / 4 != 0 && (depth % 5 < 0 || flags >> 1 == 127)
            actions
            teval $sum = $sum + item->id * depth
            collect item->id, item->small, item->negative, item->shade, item->name, item->next->id, depth, flags, total, $sum
            collect untouched[8000], (unsigned) depth >> 28, depth << 3 ^ ~flags, item->id < 0 ? total : depth
            collect/s item->label
            end
            trace LINE if weight > 0
            actions
            collect weight
            end
            trace library_scale if value * factor < -5000
            actions
            collect $args, library_calls
            end
            """;

    @ParameterizedTest
    @ValueSource(strings = {"-O0 -fPIE -pie", "-O0 -no-pie", "-Og -fPIE -pie"})
    void givesTheFramesThatGdbserverGives(String options) throws IOException {
        Path program = compile(options);
        String definitions = DEFINITIONS.replace("LINE", Scratch.lineOf("subject.c", "weighed"));

        Transcript peer = Tracegate.plainGdb("""
                set sysroot
                file %1$s
                target remote | gdbserver - %1$s
                tbreak main
                continue
                %2$sbreak finished
                tstart
                continue
                tstop
                %3$s""".formatted(program, definitions, Tracegate.DUMP_ALL));
        Transcript ours = traceRunning(program, definitions, Tracegate.DUMP_ALL);

        assertThat(dumped(peer))
                .as(peer.text())
                .hasSizeGreaterThan(60)
                .contains("untouched[8000] = 42", "item->negative = -6", "library_calls = 1");
        assertThat(dumped(ours)).as(ours.text()).isEqualTo(dumped(peer));
    }

    @Test
    void probesAReturn() throws IOException {
        Transcript gdb = traceRunning(
                compile("-O0"),
                "trace *visit if $rax > 18\nactions\nteval $kret = 0\ncollect $rax\nend\n",
                Tracegate.DUMP_ALL);

        assertThat(gdb.values("$rax")).containsExactly("23", "19");
    }

    @Test
    void unwindsTheStackAndReadsLiveMemory() throws IOException {
        Transcript gdb = traceRunning(
                compile("-O0"),
                "trace library_scale if value == 1\nactions\ncollect $bt\nend\n",
                "tfind 0\nbt\nmonitor stack\ntfind none\nprint library_calls");

        assertThat(gdb.text())
                .containsSubsequence(
                        "library_scale (value=1",
                        "in visit (",
                        "in main (",
                        "#0  library_scale+",
                        "#1  visit+",
                        "#2  main+",
                        "$1 = 13");
    }

    @Test
    void refusesAReturnProbeAfterThePrologue() throws IOException {
        assertThat(traceRunning(compile("-O0"), "trace visit\nactions\nteval $kret = 0\nend\n", "")
                        .text())
                .contains("a return probe needs the first instruction");
    }

    private static Path compile(String options) {
        List<String> all = new ArrayList<>(List.of(options.split(" ", -1)));
        all.addAll(List.of("-g", LIBRARY.toString()));
        return Scratch.compile("subject.c", "subject", all.toArray(String[]::new));
    }

    private static Transcript traceRunning(Path program, String definitions, String afterwards) throws IOException {
        Path go = Scratch.namedPipe();
        Path done = Scratch.namedPipe();
        Process subject = new ProcessBuilder(program.toString(), go.toString(), done.toString()).start();
        try {
            Transcript gdb = Tracegate.gdb(
                    List.of("--user", "--pid", Long.toString(subject.pid())),
                    definitions + "tstart\nshell echo > %s; cat %s\ntstop\n%s".formatted(go, done, afterwards));
            assertThat(subject.isAlive()).isTrue();
            return gdb;
        } finally {
            subject.destroy();
        }
    }

    /** What tdump printed, with the addresses, which differ from run to run, taken out. */
    private static List<String> dumped(Transcript gdb) {
        return gdb.text()
                .substring(Math.max(0, gdb.text().indexOf("Data collected")))
                .lines()
                .filter(line ->
                        line.startsWith("Data collected") || (line.contains(" = ") && !line.matches("(#|\\d+\t).*")))
                .map(line -> line.replaceAll("0x\\p{XDigit}{6,}", "ADDRESS").replaceAll("tracepoint \\d+, ", ""))
                .toList();
    }
}
