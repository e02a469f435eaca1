package tracegate.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import tracegate.engine.run.DebugFiles;
import tracegate.target.debuginfo.DebugServers;

/** Where DWARF is, as it is said on the command line. */
final class SymbolOptions {
    @Option(
            names = "--vmlinux",
            paramLabel = "FILE",
            description = "The running kernel's vmlinux with DWARF, if it is not in a usual place.")
    @Nullable
    Path vmlinux;

    @Option(
            names = "--module",
            paramLabel = "FILE|NAME",
            description =
                    "A loaded module's file with DWARF; or its name, to have GDB given the file that is found. Repeatable.")
    List<Path> modules = new ArrayList<>();

    @Option(
            names = "--debuginfod",
            description = "Fetch missing debug files and sources from the servers in DEBUGINFOD_URLS.")
    boolean fetches;

    DebugFiles files() {
        return new DebugFiles(
                Optional.ofNullable(vmlinux).map(Path::toAbsolutePath),
                List.copyOf(modules),
                fetches ? DebugServers.fromEnvironment() : DebugServers.NONE);
    }
}
