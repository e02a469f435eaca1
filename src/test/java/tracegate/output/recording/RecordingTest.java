package tracegate.output.recording;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.arch.arm64.Arm64;
import tracegate.arch.x86.X86;
import tracegate.gdb.rsp.TraceFile;
import tracegate.gdb.session.Replay;
import tracegate.gdb.session.SafeSource;
import tracegate.gdb.session.Session;
import tracegate.output.export.JsonLines;
import tracegate.output.export.Perfetto;
import tracegate.output.export.ctf.CtfDirectory;
import tracegate.output.export.ctf.CtfTrace;
import tracegate.output.export.lttng.LttngTrace;
import tracegate.platform.support.Failure;
import tracegate.result.layout.TraceVariable;
import tracegate.result.run.Stop;
import tracegate.target.kernel.EventText;

class RecordingTest {
    @TempDir
    Path directory;

    @Test
    void opensVersionOne() throws IOException {
        try (Recording recording = Recording.open(Fixture.FILE)) {
            assertThat(jsonOf(recording)).isEqualTo(Fixture.json());
            assertThat(recording.cutNotice()).isEmpty();
            assertThat(recording.status().total().hits()).isEqualTo(6);
            assertThat(recording.status().stop()).contains(new Stop.PassCount(1));
            assertThat(recording.extractFiles(directory)).hasSize(1);
        }
    }

    @Test
    void opensUpToItsLastWholeFrameWhereverItIsCut() throws IOException {
        Path copy = Files.copy(Fixture.FILE, directory.resolve("cut"));
        List<BlockFile.Block> blocks = Fixture.blocks();
        List<String> lines = Fixture.json().lines().toList();
        try (FileChannel file = FileChannel.open(copy, StandardOpenOption.WRITE)) {
            for (long size = file.size() - 1; size >= 0; size--) {
                file.truncate(size);
                if (size < blocks.getFirst().end()) {
                    assertThatThrownBy(() -> Recording.open(copy))
                            .hasMessageContaining("cut short before its first frame");
                    continue;
                }
                try (Recording recording = Recording.open(copy)) {
                    assertThat(recording.cutNotice()).isPresent();
                    assertThat(jsonOf(recording).lines())
                            .as("cut at %d", size)
                            .isEqualTo(lines.subList(0, framesWithin(blocks, size)));
                }
            }
        }
    }

    @Test
    void takesZerosAtTheEndForACut() throws IOException {
        byte[] bytes = Files.readAllBytes(Fixture.FILE);
        Arrays.fill(bytes, bytes.length - BlockHeader.SIZE, bytes.length, (byte) 0);
        try (Recording recording = Recording.open(Files.write(directory.resolve("zeros"), bytes))) {
            assertThat(recording.cutNotice().orElseThrow()).contains("6 whole frames");
        }
    }

    @Test
    void noticesAChangedBitInEveryPart() throws IOException {
        byte[] original = Files.readAllBytes(Fixture.FILE);
        for (int at = 0; at < original.length; at += 29) {
            byte[] bytes = original.clone();
            bytes[at] ^= (byte) (1 << (at % Byte.SIZE));
            assertThatThrownBy(() -> useFully(bytes)).as("byte %d", at).isInstanceOf(Failure.class);
        }
    }

    @Test
    void throwsOnlyFailuresWhateverAResealedBlockHolds() throws IOException {
        byte[] original = Files.readAllBytes(Fixture.FILE);
        List<BlockFile.Block> blocks =
                Fixture.blocks().stream().filter(block -> block.present() > 0).toList();
        Random random = new Random(1);
        int refused = 0;
        int attempts = 600;
        for (int attempt = 0; attempt < attempts; attempt++) {
            byte[] bytes = original.clone();
            BlockFile.Block block = blocks.get(random.nextBoolean() ? 0 : random.nextInt(blocks.size()));
            for (int changes = 1 + random.nextInt(2); changes > 0; changes--) {
                int at = (int) block.start() + random.nextInt(block.present());
                while (bytes[at] == 0 && at > block.start() && random.nextInt(8) != 0) {
                    at--;
                }
                bytes[at] = (byte) (random.nextBoolean() ? random.nextInt() : bytes[at] + random.nextInt(5) - 2);
            }
            Fixture.reseal(bytes, block);
            try {
                useFully(bytes);
            } catch (Failure _) {
                refused++;
            }
        }
        assertThat(refused).as("some changes are harmless, and some not").isBetween(attempts / 10, attempts * 9 / 10);
    }

    @Test
    void saysWhatIsWrongWithOtherFiles() throws IOException {
        byte[] later = Files.readAllBytes(Fixture.FILE);
        later[BlockHeader.MAGIC.length()] = BlockHeader.VERSION + 1;
        assertThatThrownBy(() -> useFully(later)).hasMessageContaining("format version " + (BlockHeader.VERSION + 1));
        assertThatThrownBy(() -> useFully("#!/bin/sh\n".getBytes(UTF_8)))
                .hasMessageContaining("not a Tracegate recording");
        assertThatThrownBy(() -> Recording.open(directory)).hasMessageContaining("not a regular file");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "p->a[1] * 2",
                "(char *)(x + 1)",
                "sizeof (x) >= 2",
                "*p@4",
                "name[0] == '\"'",
                "$n + $rdi",
                "$_sdata"
            })
    void letsGdbSeeExpressionsThatOnlyRead(String expression) {
        assertThat(new SafeSource(X86.ARCHITECTURE, List.of(new TraceVariable(1, "n", 0))).allows(expression))
                .isTrue();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "$_shell(\"id\")",
                "($_shell)(x)",
                "f(1)",
                "f (1)",
                "a\nshell id",
                "a\r",
                "a = 1",
                "a <<= 1",
                "a++",
                "{1, 2}",
                "$other",
                "a, b",
                ""
            })
    void keepsAllOthersFromGdb(String expression) {
        assertThat(new SafeSource(X86.ARCHITECTURE, List.of()).allows(expression))
                .isFalse();
    }

    @Test
    void theRegistersThatGdbMaySeeAreTheRecordedMachines() {
        assertThat(Stream.of("$x0 > 0", "$rdi").filter(new SafeSource(Arm64.ARCHITECTURE, List.of())::allows))
                .containsExactly("$x0 > 0");
    }

    private void useFully(byte[] bytes) throws IOException {
        Path work = Files.createTempDirectory(directory, "");
        try (Recording recording = Recording.open(Files.write(work.resolve("recording"), bytes));
                CtfDirectory ctf = new CtfDirectory(work, "host", "release", 0, recording.drops());
                CtfDirectory lttng = new CtfDirectory(
                        Files.createDirectory(work.resolve("kernel")), "host", "release", 0, recording.drops());
                Session session = new Replay(recording).session(0, List.of(), EventText.fieldsOnly())) {
            OutputStream nowhere = OutputStream.nullOutputStream();
            recording.writeTo(new JsonLines(nowhere, Optional.empty()));
            recording.writeTo(new Perfetto(nowhere, Map.of()));
            recording.writeTo(new CtfTrace(ctf));
            recording.writeTo(new LttngTrace(
                    lttng, recording.metadata().origin().architecture(), recording.threads(), recording.startTime()));
            TraceFile.write(session, nowhere);
            recording.extractFiles(work).forEach(file -> ElfLinks.remove(file.path()));
        }
    }

    /** The fixture's frames all have one size. */
    private static int framesWithin(List<BlockFile.Block> blocks, long size) {
        return blocks.stream()
                .filter(block -> block.header().kind() == BlockHeader.FRAMES)
                .mapToInt(block -> Math.clamp(size - block.start(), 0, block.present())
                        / (block.present() / block.header().frames()))
                .sum();
    }

    private static String jsonOf(Recording recording) throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        recording.writeTo(new JsonLines(out, Optional.empty()));
        return out.toString(UTF_8);
    }
}
