package tracegate.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import tracegate.run.DebugFiles;

/** The kernel's part of SYMBOLS on the command line. */
final class SymbolOptions {
    @Option(
            names = "--vmlinux",
            paramLabel = "FILE",
            description = "The running kernel's vmlinux with DWARF, if it is not in a usual place.")
    @Nullable
    Path vmlinux;

    @Option(names = "--module", paramLabel = "FILE.ko", description = "A loaded module's file with DWARF. Repeatable.")
    List<Path> modules = new ArrayList<>();

    DebugFiles files() {
        return new DebugFiles(
                Optional.ofNullable(vmlinux).map(Path::toAbsolutePath),
                modules.stream().map(Path::toAbsolutePath).toList());
    }
}
