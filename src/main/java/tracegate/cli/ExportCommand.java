package tracegate.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tracegate.elf.ElfFile;
import tracegate.export.JsonLines;
import tracegate.export.Perfetto;
import tracegate.export.StagedExport;
import tracegate.export.ctf.CtfTrace;
import tracegate.gdb.launch.ReplayTarget;
import tracegate.gdb.rsp.TraceFile;
import tracegate.gdb.session.Replay;
import tracegate.gdb.session.Session;
import tracegate.kernel.EventText;
import tracegate.recording.Origin;
import tracegate.recording.Recording;
import tracegate.run.DebugFiles;
import tracegate.support.Failure;
import tracegate.support.Messages;
import tracegate.support.Output;
import tracegate.support.TemporaryDirectory;

@Command(name = "export", description = "Convert a recording for another tool.", sortOptions = false)
final class ExportCommand implements Runnable {
    enum Format {
        CTF,
        TFILE,
        PERFETTO,
        JSON
    }

    @Parameters(paramLabel = "RECORDING", description = "A file from 'tracegate trace -o'.")
    Path input = Path.of("");

    @Option(names = "--to", required = true, paramLabel = "FORMAT", description = "ctf, tfile, perfetto or json.")
    Format format = Format.JSON;

    @Option(
            names = {"-o", "--output"},
            required = true,
            paramLabel = "PATH",
            description = "A new file, or - for standard output; for ctf, a new directory.")
    Path output = Path.of("");

    @Option(
            names = "--symbols",
            paramLabel = "FILE",
            description = "Also write the symbol file, which GDB needs for a tfile.")
    @Nullable
    Path symbols;

    @Option(names = "--force", description = "Replace an earlier export.")
    boolean force;

    @Override
    public void run() {
        try (Recording recording = Recording.open(input)) {
            Stream.concat(Stream.of(output), Stream.ofNullable(symbols)).forEach(this::requireNotInput);
            recording.cutNotice().ifPresent(Messages::note);
            recording.status().total().losses().ifPresent(losses -> Messages.note("the recorded run had " + losses));
            recording.shortfalls().forEach(shortfall -> Messages.note("the recorded run had " + shortfall.summary()));
            if (format == Format.TFILE && recording.hasTables()) {
                Messages.note("GDB's trace file has no place for tables, so they are left out");
            }
            if ((format == Format.TFILE || format == Format.CTF) && recording.hasTrails()) {
                Messages.note("the lines and calls of followed calls are left out; json and perfetto have them");
            }
            if (symbols != null) {
                Output.requireWay(symbols, force);
            }
            export(recording);
            if (symbols != null) {
                writeSymbols(recording, symbols);
            }
        }
    }

    private void export(Recording recording) {
        Origin origin = recording.metadata().origin();
        switch (format) {
            case JSON -> StagedExport.file(output, force, out -> recording.writeTo(new JsonLines(out)));
            case PERFETTO ->
                StagedExport.file(output, force, out -> recording.writeTo(new Perfetto(out, factsOf(recording))));
            case TFILE ->
                StagedExport.file(output, force, out -> {
                    try (Session session =
                            new Replay(recording).session(origin.textAddress(), List.of(), EventText.fieldsOnly())) {
                        TraceFile.write(session, out);
                    }
                });
            case CTF ->
                StagedExport.directory(output, force, directory -> {
                    try (CtfTrace trace = new CtfTrace(
                            directory, origin.host(), origin.release(), origin.wallClockOffset(), recording.drops())) {
                        recording.writeTo(trace);
                    }
                });
        }
    }

    private static Map<String, String> factsOf(Recording recording) {
        Origin origin = recording.metadata().origin();
        return Map.of(
                "host", origin.host(),
                "kernel", origin.release(),
                "losses", recording.status().total().losses().orElse("none"));
    }

    private void writeSymbols(Recording recording, Path destination) {
        try (TemporaryDirectory directory = TemporaryDirectory.create()) {
            Path file = new ReplayTarget(recording, DebugFiles.NONE, directory.path())
                    .mainFile()
                    .orElseThrow(() -> new Failure(input + " has no symbols", "leave --symbols out"));
            StagedExport.file(destination, force, out -> Files.copy(file, out));
            Origin origin = recording.metadata().origin();
            long offset =
                    origin.textAddress() - ElfFile.open(file).firstSegment().address();
            if (!origin.inKernel() && offset != 0) {
                Messages.note(
                        "in GDB, load it with 'symbol-file -o 0x" + Long.toHexString(offset) + " " + destination + "'");
            }
        }
    }

    private void requireNotInput(Path file) {
        try {
            if (Files.exists(file) && Files.isSameFile(file, input)) {
                throw new Failure(
                        "will not overwrite " + file + ", which is the recording itself", "choose another name");
            }
        } catch (IOException e) {
            throw Failure.of("cannot examine " + file, e, "choose another name");
        }
    }
}
