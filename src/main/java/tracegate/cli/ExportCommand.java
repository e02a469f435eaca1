package tracegate.cli;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.io.output.FlushShieldOutputStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tracegate.engine.run.DebugFiles;
import tracegate.gdb.launch.ReplayTarget;
import tracegate.gdb.rsp.TraceFile;
import tracegate.gdb.session.Replay;
import tracegate.gdb.session.Session;
import tracegate.output.export.DatumText;
import tracegate.output.export.HitSource;
import tracegate.output.export.PcapFile;
import tracegate.output.export.Perfetto;
import tracegate.output.export.StagedExport;
import tracegate.output.export.TimeOfDay;
import tracegate.output.export.ctf.CtfDirectory;
import tracegate.output.export.ctf.CtfTrace;
import tracegate.output.export.lttng.LttngTrace;
import tracegate.output.recording.FleetRecording;
import tracegate.output.recording.Origin;
import tracegate.output.recording.Recording;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Output;
import tracegate.platform.support.TemporaryDirectory;
import tracegate.target.elf.ElfFile;
import tracegate.target.kernel.EventText;

@Command(
        name = "export",
        description = "Convert a recording for another tool.",
        sortOptions = false,
        footerHeading = Main.EXAMPLES,
        footer = {
            "  tracegate export run.tg --to lttng -o run.lttng",
            "  tracegate export run.tg --to json --time wall -o -"
        })
final class ExportCommand implements Runnable {
    enum Format {
        CTF,
        LTTNG,
        TFILE,
        PERFETTO,
        PCAP,
        JSON,
        TEXT
    }

    @Parameters(paramLabel = "RECORDING", description = "A file from 'tracegate trace -o'.")
    Path input = Path.of("");

    @Option(
            names = "--to",
            required = true,
            paramLabel = "FORMAT",
            description = "ctf, lttng, tfile, perfetto, pcap, json or text.")
    Format format = Format.JSON;

    @Option(
            names = {"-o", "--output"},
            required = true,
            paramLabel = "PATH",
            description = "A new file, or - for standard output; for ctf and lttng, a new directory.")
    Path output = Path.of("");

    @Option(
            names = "--symbols",
            paramLabel = "FILE",
            description = "Also write the symbol file, which GDB needs for a tfile.")
    @Nullable
    Path symbols;

    @Option(
            names = "--host",
            paramLabel = "HOST",
            description = "Of a recording of several machines, take only this one.")
    @Nullable
    String host;

    @Mixin
    TimeOption time = new TimeOption();

    @Option(names = "--force", description = "Replace an earlier export.")
    boolean force;

    @Override
    public void run() {
        boolean hasLines = format == Format.JSON || format == Format.TEXT;
        if (time.isWall() && !hasLines) {
            throw new Misuse(new Failure(
                    "--time wall is for --to json and text", "leave it out; ctf and lttng always have times of day"));
        }
        if (hasLines && host == null && symbols == null && exportsFleet()) {
            return;
        }
        try (Recording recording = Recording.open(input, Optional.ofNullable(host))) {
            Stream.concat(Stream.of(output), Stream.ofNullable(symbols)).forEach(this::requireNotInput);
            recording.notices().forEach(Messages::note);
            if (format == Format.TFILE && recording.hasTables()) {
                Messages.note("GDB's trace file has no place for tables, so they are left out");
            }
            if (!hasLines && format != Format.PERFETTO && recording.hasTrails()) {
                Messages.note("the lines and calls of followed calls are left out; json and perfetto have them");
            }
            if (time.isWall()) {
                requireTimes(recording, "--time wall needs");
            }
            if (symbols != null) {
                Output.requireWritable(symbols, force);
            }
            export(recording);
            if (symbols != null) {
                writeSymbols(recording, symbols);
            }
        }
    }

    /** False if the input is no recording of a fleet. */
    private boolean exportsFleet() {
        try (FleetRecording fleet = FleetRecording.open(input).orElse(null)) {
            if (fleet != null) {
                requireNotInput(output);
                Optional<TimeOfDay> wall = time.wall(() -> fleet::wallClockOffset);
                StagedExport.file(output, force, out -> {
                    // Each machine's writer flushes after each line, to keep the lines in order.
                    OutputStream buffered = new BufferedOutputStream(out, 1 << 16);
                    OutputStream shared = FlushShieldOutputStream.builder()
                            .setOutputStream(buffered)
                            .get();
                    FleetRecording.Writers writers =
                            source -> source.lines(format == Format.JSON, shared, DatumText.PLAIN, wall);
                    fleet.writeTo(writers, writers.of(HitSource.HERE), Messages::note);
                    buffered.flush();
                });
            }
            return fleet != null;
        }
    }

    private void export(Recording recording) {
        Origin origin = recording.metadata().origin();
        switch (format) {
            case JSON, TEXT ->
                StagedExport.file(output, force, out -> {
                    Optional<TimeOfDay> wall = time.wall(() -> origin::wallClockOffset);
                    recording.writeTo(HitSource.HERE.lines(format == Format.JSON, out, DatumText.PLAIN, wall));
                });
            case PCAP ->
                StagedExport.file(output, force, out -> recording.writeTo(new PcapFile(out, origin.wallClockOffset())));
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
                StagedExport.directory(output, force, draft -> {
                    try (CtfDirectory directory = ctfIn(draft, recording)) {
                        recording.writeTo(new CtfTrace(directory));
                    }
                });
            case LTTNG -> exportForLttng(recording);
        }
    }

    /** LTTng's analyses know a kernel's trace by the name of its folder. */
    private void exportForLttng(Recording recording) {
        requireTimes(recording, "LTTng's tools need");
        StagedExport.directoryIn(output, "kernel", force, draft -> {
            try (CtfDirectory directory = ctfIn(draft, recording)) {
                LttngTrace trace = new LttngTrace(
                        directory,
                        recording.metadata().origin().architecture(),
                        recording.threads(),
                        recording.startTime());
                recording.writeTo(trace);
                trace.remarks().forEach(Messages::note);
            }
        });
    }

    private void requireTimes(Recording recording, String use) {
        if (recording.frames().count() > 0 && recording.frames().get(0).time() == 0) {
            throw new Failure(input + " has no times, which " + use, "record without --clock none");
        }
    }

    private static CtfDirectory ctfIn(Path directory, Recording recording) throws IOException {
        Origin origin = recording.metadata().origin();
        return new CtfDirectory(
                directory, origin.host(), origin.release(), origin.wallClockOffset(), recording.drops());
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
            long offset = origin.textAddress()
                    - ElfFile.ofAnyArchitecture(file).firstSegment().address();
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
