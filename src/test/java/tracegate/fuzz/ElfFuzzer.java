package tracegate.fuzz;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.UnwindTable;
import tracegate.target.elf.UsdtProbe;

/** A traced program's headers, symbols, notes and unwinding tables are read, or the file is refused. */
public final class ElfFuzzer {
    private static final Path FILE =
            Path.of("target", "fuzzed-" + ProcessHandle.current().pid() + ".elf");

    private ElfFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        Files.write(FILE, input);
        try {
            ElfFile file = ElfFile.open(FILE);
            Stream.<Runnable>of(
                            file::buildId,
                            file::firstSegment,
                            () -> file.functions().forEach(symbol -> file.offsetOf(symbol.address())),
                            () -> Stream.concat(file.objects(), file.labels())
                                    .forEach(symbol -> file.namesAt(symbol.address())),
                            () -> Stream.concat(file.libraries().stream(), file.exports())
                                    .forEach(file::symbol),
                            () -> file.relocations()
                                    .forEach(relocation -> file.functionContaining(relocation.address())),
                            () -> UsdtProbe.in(file),
                            () -> UnwindTable.read(file)
                                    .values()
                                    .forEach(entry -> UnwindTable.landingPadsOf(entry, file)))
                    .forEach(ElfFuzzer::attempt);
        } catch (Failure _) {
            // Refused with a reason.
        } finally {
            Files.delete(FILE);
        }
    }

    private static void attempt(Runnable reading) {
        try {
            reading.run();
        } catch (Failure _) {
            // The other parts may still be whole.
        }
    }
}
