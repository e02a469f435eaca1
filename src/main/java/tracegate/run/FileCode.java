package tracegate.run;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.debuginfo.DebugServers;
import tracegate.debuginfo.FileNames;
import tracegate.elf.ElfFile;
import tracegate.kernel.Kernel;
import tracegate.linux.Cgroups;
import tracegate.linux.ProcessStatus;
import tracegate.locate.ProcessSymbols;
import tracegate.locate.Symbols;
import tracegate.probe.FileSpace;
import tracegate.probe.LiveSpace;
import tracegate.probe.host.Host;
import tracegate.probe.scope.Scope;
import tracegate.process.Libraries;
import tracegate.process.NamedFile;
import tracegate.process.ProcessDwarf;
import tracegate.process.ProcessImage;
import tracegate.support.Failure;

/**
 * User code that a place names by its file, as {@code ./a.out:main} and {@code libc.so.6:malloc} do.
 *
 * @param rest the place within the file
 */
public record FileCode(LiveSpace space, Symbols symbols, String rest) {
    private static final String LIBC = "libc.so.6";
    private static final Pattern IN_FILE =
            Pattern.compile("(?:'(?<quoted>[^']+)'|(?<plain>[^\\s:*'(][^:(]*)):(?!:)(?<rest>.*)");

    /** Empty unless the place starts with an ELF file. Throws if it can only be meant to. */
    public static Optional<FileCode> named(
            String where, Host host, Scope scope, DebugServers servers, Consumer<String> warnings) {
        Matcher parts = IN_FILE.matcher(where.strip());
        if (!parts.matches()) {
            return Optional.empty();
        }
        String name = Objects.requireNonNullElse(parts.group("quoted"), parts.group("plain"));
        String rest = parts.group("rest");
        boolean isPlainlyFile = name.contains("/") || Libraries.isName(name);
        if (!isPlainlyFile && isKernels(name, host.kernel())) {
            return Optional.empty();
        }
        Optional<NamedFile> file = find(name, scope);
        if (file.isEmpty() && isPlainlyFile && !FileNames.isSource(name) && !rest.matches("\\d+")) {
            throw missing(name);
        }
        return file.map(named -> definerOf(rest, named, scope, warnings)).map(found -> {
            ProcessImage image = ProcessImage.of(found.elf());
            ProcessDwarf dwarf = new ProcessDwarf(found.root(), servers, warnings);
            return new FileCode(
                    new FileSpace(found, image, host),
                    new ProcessSymbols(host::kernel, () -> image, dwarf, warnings),
                    rest);
        });
    }

    /** glibc 2.34 moved all of libpthread, libdl and others into libc, and left files that only name their versions. */
    private static NamedFile definerOf(String function, NamedFile file, Scope scope, Consumer<String> warnings) {
        ElfFile elf = file.elf();
        if (!elf.libraries().contains(LIBC)
                || elf.exports().noneMatch(name -> name.endsWith("_version_placeholder"))
                || elf.exports().anyMatch(function::equals)) {
            return file;
        }
        Path beside = elf.path().resolveSibling(LIBC);
        NamedFile libc =
                find(ElfFile.isElf(beside) ? beside.toString() : LIBC, scope).orElse(file);
        warnings.accept("the code of " + elf.path().getFileName() + " is in "
                + libc.elf().path() + ", so that is traced");
        return libc;
    }

    /** The kernel, a module or a system of events, which a file of the same name must not hide. */
    private static boolean isKernels(String name, Kernel kernel) {
        return name.equals("vmlinux")
                || kernel.events().stream().anyMatch(event -> event.system().equals(name))
                || (name.matches("[\\w-]+")
                        && Files.exists(Path.of("/sys/module", name.replace('-', '_'), "initstate")));
    }

    private static Optional<NamedFile> find(String name, Scope scope) {
        return switch (scope) {
            case Scope.Everything _, Scope.Children _ -> NamedFile.of(name);
            case Scope.Cgroup(Path directory) -> NamedFile.seenBy(Cgroups.membersOf(directory), name);
            case Scope.Processes(List<Integer> pids) ->
                NamedFile.in(
                        pids.stream().map(ProcessStatus::processOf).distinct().toList(), name);
        };
    }

    private static Failure missing(String name) {
        if (Libraries.isName(name)) {
            return new Failure(
                    "there is no library " + name + " where the loader looks",
                    "give its path, or a --pid that has loaded it");
        }
        return new File(name).exists()
                ? new Failure(
                        name + " is not an ELF file that can be read",
                        "name a compiled program or a library; for a script, its interpreter")
                : new Failure("there is no file " + name, "give the path of a program or a library");
    }
}
