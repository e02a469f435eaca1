package tracegate.output.export;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.arch.known.Architectures.HOST;
import static tracegate.result.values.Hits.INT;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tracegate.gdb.rsp.Tfile;
import tracegate.gdb.session.Slide;
import tracegate.output.export.ctf.CtfDirectory;
import tracegate.output.export.ctf.CtfTrace;
import tracegate.result.frames.Drops;
import tracegate.result.frames.Frame;
import tracegate.result.values.Hit;
import tracegate.result.values.Hits;
import tracegate.testing.Outcome;

/** From hits to the binary formats. */
class TraceFilesTest {
    @Test
    void aTfileFrameHasItsTracepointLengthRegistersAndMemory() {
        assertThat(tfileFrame(Slide.NONE))
                .isEqualTo("0700" + "b2000000" + "52" + "00".repeat(164) + "4d" + "0050000000000000" + "0200" + "abcd");
    }

    @Test
    void aTfileForAVmlinuxHasAGlobalAtItsLinkedAddress() {
        assertThat(tfileFrame(
                        new Slide(0x1000, HOST.kernel().imageWindows().getFirst(), address -> address == Hits.ADDRESS)))
                .endsWith("00" + "4d" + "0040000000000000" + "0200" + "abcd");
    }

    @Test
    void babeltraceReadsValuesWallClockTimesAndDrops(@TempDir Path directory) throws IOException {
        List<Drops> drops = List.of(new Drops(13_000_000_000L, List.of(0L, 0L, 0L, 5L)));
        try (CtfDirectory files = new CtfDirectory(directory, "box", "6.1", 1_000_000_000_000L, drops)) {
            CtfTrace trace = new CtfTrace(files);
            trace.write(Hits.of(INT, "fdffffff"));
            trace.write(Hits.of(INT, "fd"));
            trace.finish();
        }

        Outcome read = Outcome.of("babeltrace2", "--clock-seconds", "--no-delta", directory.toString());

        assertThat(read.out()).isEqualTo("""
                [1012.000034567] box event: { cpu_id = 3 }, { tid = 77, procname = "cat" }, { x = -3 }
                [1012.000034567] box event: { cpu_id = 3 }, { tid = 77, procname = "cat" }, { x = "<unavailable>" }
                """);
        assertThat(read.err()).contains("discarded 5 events");
    }

    private static String tfileFrame(Slide slide) {
        Hit hit = Hits.of(INT, "abcd");
        return HexFormat.of()
                .formatHex(
                        Tfile.frame(HOST, 7, new Frame(hit.frame(), hit.schema().layout()), Optional.empty(), slide));
    }
}
