package tracegate.gdb.launch;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.engine.run.LiveTarget;
import tracegate.gdb.symfile.SymbolFile;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.ModuleFile;
import tracegate.target.space.ProcessSpace;

/**
 * The files from which GDB learns names and types.
 *
 * @param others files that are already at their run-time addresses
 */
public record SymbolFiles(Path main, boolean isVmlinux, List<Path> others, List<ModuleFile> modules) {
    /** What a GDB has to load for a live target. Generates the symbol file if the cache does not have it. */
    public static SymbolFiles of(LiveTarget target) {
        if (target.space() instanceof ProcessSpace user) {
            return new SymbolFiles(user.executable(), false, List.of(), List.of());
        }
        Kernel kernel = target.host().kernel();
        Set<String> withDwarf = target.modules().stream().map(ModuleFile::name).collect(Collectors.toSet());
        return target.vmlinux()
                .map(found -> new SymbolFiles(
                        found.path(), true, List.of(SymbolFile.besideVmlinux(kernel, withDwarf)), target.modules()))
                .orElseGet(() -> new SymbolFiles(SymbolFile.of(kernel, withDwarf), false, List.of(), target.modules()));
    }

    /** GDB commands that load the files at their run-time addresses, for a GDB that has no stub to tell it those. */
    static List<String> commandsWithoutStub(LiveTarget target) {
        if (target.space() instanceof ProcessSpace user) {
            return user.currentImage().programFirst().stream()
                    .map(file -> "add-symbol-file %s -o 0x%x"
                            .formatted(quoted(file.path().toString()), file.loaded(0)))
                    .toList();
        }
        List<String> commands = of(target).commands();
        target.vmlinux()
                .ifPresent(image -> commands.set(
                        0,
                        "symbol-file -o 0x%x %s"
                                .formatted(image.slide(), quoted(image.path().toString()))));
        return commands;
    }

    /** GDB commands that load the files. Modules are added by hand, so that they stay when the target changes. */
    List<String> commands() {
        List<String> commands = new ArrayList<>(List.of("file " + quoted(main.toString())));
        others.forEach(file -> commands.add("add-symbol-file " + quoted(file.toString())));
        for (ModuleFile module : modules) {
            StringBuilder command =
                    new StringBuilder("add-symbol-file " + quoted(module.path().toString()));
            module.sections()
                    .forEach(section ->
                            command.append(" -s %s 0x%x".formatted(quoted(section.name()), section.address())));
            commands.add(command.toString());
        }
        return commands;
    }

    /** All that a GDB needs before it connects. */
    public List<String> setup() {
        return Stream.concat(commands().stream(), traceFileHook().stream()).toList();
    }

    /** Saved traces have the addresses of the file, so GDB must forget the slide before it opens one. */
    List<String> traceFileHook() {
        return isVmlinux
                ? List.of("define target hook-tfile", "with confirm off -- file " + quoted(main.toString()), "end")
                : List.of();
    }

    static String quoted(String word) {
        if (word.contains("\n") || word.contains("\r")) {
            throw new Failure(
                    "GDB cannot be given the name '" + word.replace("\n", "\\n") + "', which has a line break",
                    "rename it, or link to it");
        }
        return '"' + word.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
    }
}
