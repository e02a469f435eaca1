package tracegate.fuzz;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.zip.CRC32C;
import tracegate.gdb.rsp.TraceFile;
import tracegate.gdb.session.Replay;
import tracegate.gdb.session.Session;
import tracegate.output.export.DatumText;
import tracegate.output.export.JsonLines;
import tracegate.output.export.Perfetto;
import tracegate.output.export.TableText;
import tracegate.output.export.TextLines;
import tracegate.output.export.ctf.CtfDirectory;
import tracegate.output.export.lttng.LttngTrace;
import tracegate.output.recording.Recording;
import tracegate.platform.support.Failure;
import tracegate.platform.support.TemporaryDirectory;
import tracegate.target.kernel.EventText;

/** A recording, with its checksums put right so that the damage reaches the parsers, opens and exports or is refused. */
public final class RecordingFuzzer {
    private static final int PREAMBLE = 16;
    private static final int HEADER = 20;
    private static final Path FILE =
            Path.of("target", "fuzzed-" + ProcessHandle.current().pid() + ".tg");

    private RecordingFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        Files.write(FILE, withChecksums(input.clone()));
        try (Recording recording = Recording.open(FILE)) {
            recording.writeTo(new JsonLines(OutputStream.nullOutputStream(), Optional.empty()));
            recording.writeTo(new Perfetto(OutputStream.nullOutputStream(), Map.of()));
            recording.writeTo(new TextLines(OutputStream.nullOutputStream(), DatumText.PLAIN, Optional.empty()));
            recording
                    .tables()
                    .forEach(table -> new TableText(DatumText.PLAIN, Optional.empty()).linesOf(List.of(table)));
            try (TemporaryDirectory folder = TemporaryDirectory.create();
                    CtfDirectory ctf = new CtfDirectory(folder.path(), "", "", 0, recording.drops())) {
                recording.writeTo(new LttngTrace(
                        ctf, recording.metadata().origin().architecture(), recording.threads(), recording.startTime()));
            }
            try (Session session = new Replay(recording).session(0, List.of(), EventText.fieldsOnly())) {
                TraceFile.write(session, OutputStream.nullOutputStream());
            }
        } catch (Failure _) {
            // Refused with a reason.
        } finally {
            Files.delete(FILE);
        }
    }

    private static byte[] withChecksums(byte[] bytes) {
        ByteBuffer file = ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN);
        int at = PREAMBLE;
        while (at <= bytes.length - HEADER) {
            int length = Math.clamp(file.getInt(at + 4), 0, bytes.length - at - HEADER);
            file.putInt(at + 12, checksum(bytes, at + HEADER, length)).putInt(at + 16, checksum(bytes, at, 16));
            at += HEADER + length;
        }
        return bytes;
    }

    private static int checksum(byte[] bytes, int offset, int length) {
        CRC32C crc = new CRC32C();
        crc.update(bytes, offset, length);
        return (int) crc.getValue();
    }
}
