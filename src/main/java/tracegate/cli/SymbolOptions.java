package tracegate.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import tracegate.kernel.Kernel;
import tracegate.kernel.ModuleFile;
import tracegate.kernel.Vmlinux;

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

    Optional<Vmlinux> givenVmlinux(Kernel kernel) {
        return Optional.ofNullable(vmlinux).map(file -> Vmlinux.open(file.toAbsolutePath(), kernel));
    }

    List<ModuleFile> openModules(Kernel kernel) {
        return modules.stream()
                .map(file -> ModuleFile.open(file.toAbsolutePath(), kernel))
                .toList();
    }

    static Set<String> namesOf(List<ModuleFile> modules) {
        return modules.stream().map(ModuleFile::name).collect(Collectors.toSet());
    }
}
