package tracegate.plan;

import java.io.File;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Supplier;
import tracegate.plan.locate.ProcessSymbols;
import tracegate.plan.request.Place;
import tracegate.plan.request.Scope;
import tracegate.platform.linux.Cgroups;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.support.Failure;
import tracegate.target.cgroup.NamedOwners;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.debuginfo.FileNames;
import tracegate.target.elf.ElfFile;
import tracegate.target.kernel.Kernel;
import tracegate.target.process.Libraries;
import tracegate.target.process.NamedFile;
import tracegate.target.process.ProcessDwarf;
import tracegate.target.process.Root;
import tracegate.target.space.CodeSpace;
import tracegate.target.space.FileSpace;

/** Finds the programs and libraries that places name, as {@code ./a.out:main} and {@code libc.so.6:malloc} do. */
public final class ProgramFiles {
    private static final String LIBC = "libc.so.6";
    private static final long WAIT_NANOS = 200_000_000;

    /** Which contents are probed, and whether only in chosen processes. */
    private record Identity(Optional<HeldFile.Stamp> contents, boolean isForAll) {}

    private final Supplier<Kernel> kernel;
    private final DebugServers servers;
    private final Consumer<String> warnings;
    private final Map<Identity, TracedCode> known = new HashMap<>();
    /** The names that have led into a container. Tracegate's own file of such a name is another file. */
    private final Set<String> foreign = new HashSet<>();

    private boolean prefersDisk;

    public ProgramFiles(Supplier<Kernel> kernel, DebugServers servers, Consumer<String> warnings) {
        this.kernel = kernel;
        this.servers = servers;
        this.warnings = warnings;
    }

    /**
     * The same file always gives the same code. Empty unless the place starts with an ELF file. Throws if the place can only
     * mean a file, and there is none.
     */
    public Optional<TracedCode> codeOf(Place.InFile place, Scope scope) {
        String name = place.file();
        boolean isPlainlyFile = name.contains("/") || Libraries.isName(name);
        if (!isPlainlyFile && isKernels(name)) {
            return Optional.empty();
        }
        Optional<NamedFile> file = find(name, scope);
        if (file.isEmpty()
                && isPlainlyFile
                && !FileNames.isSource(name)
                && !(place.otherwise() instanceof Place.Line)) {
            throw missing(name);
        }
        file.filter(NamedFile::isForeign).ifPresent(_ -> foreign.add(name));
        return file.map(named -> definerOf(place.within().text(), named, scope))
                .map(found -> known.computeIfAbsent(
                        new Identity(
                                HeldFile.stampOf(found.elf().source()),
                                found.copies().isEmpty()),
                        _ -> open(found.held())));
    }

    /** Whether the name leads to a file at present. */
    public boolean has(String name, Scope scope) {
        return find(name, scope).isPresent();
    }

    /** From now on a name means the file that has the name, even for a process that still runs an earlier file. */
    public void preferDisk() {
        prefersDisk = true;
    }

    /** The file is opened afresh when it is next named. */
    public void forget(CodeSpace file) {
        known.values().removeIf(code -> code.space().equals(file));
    }

    private TracedCode open(NamedFile file) {
        FileSpace space = new FileSpace(file);
        return new TracedCode(
                space,
                new ProcessSymbols(
                        kernel, space::currentImage, new ProcessDwarf(file.root(), servers, warnings), warnings));
    }

    /** glibc 2.34 moved all of libpthread, libdl and others into libc, and left files that only name their versions. */
    private NamedFile definerOf(String function, NamedFile file, Scope scope) {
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
    private boolean isKernels(String name) {
        return name.equals("vmlinux")
                || kernel.get().events().stream()
                        .anyMatch(event -> event.system().equals(name))
                || kernel.get().modules().containsKey(name.replace('-', '_'));
    }

    private Optional<NamedFile> find(String name, Scope scope) {
        return switch (scope) {
            case Scope.Everything _, Scope.Children _ -> NamedFile.of(name);
            case Scope.Cgroup(Path directory) ->
                NamedFile.seenBy(Cgroups.membersOf(directory), name).or(() -> own(name));
            case Scope.Named(NamedOwners names)
            when names.isContained() -> NamedFile.seenBy(insiders(names, name), name);
            case Scope.Named(NamedOwners names) ->
                NamedFile.seenBy(names.members(), name).or(() -> own(name));
            case Scope.Processes(List<Integer> pids) -> findIn(pids, name);
            case Scope.Families(List<Integer> pids) ->
                findIn(pids, name).map(NamedFile::forAll).or(() -> own(name));
        };
    }

    /**
     * The processes of a container, but for the runtime's own, which start out in the machine's tree of files. The first plan waits for
     * one, since only a container that runs has a tree.
     */
    private List<Integer> insiders(NamedOwners names, String file) {
        boolean hasWaited = false;
        while (true) {
            List<Integer> inside = names.members().stream()
                    .filter(pid -> Root.of(pid).isOfContainer())
                    .toList();
            if (!inside.isEmpty() || prefersDisk || FileNames.isSource(file)) {
                return inside;
            }
            if (!hasWaited) {
                warnings.accept("waiting for " + names + " to start, for its " + file
                        + "; its first moments will not be traced");
            }
            hasWaited = true;
            LockSupport.parkNanos(WAIT_NANOS);
        }
    }

    private Optional<NamedFile> own(String name) {
        return foreign.contains(name) ? Optional.empty() : NamedFile.of(name);
    }

    private Optional<NamedFile> findIn(List<Integer> pids, String name) {
        List<Integer> processes =
                pids.stream().map(ProcessStatus::processOf).distinct().toList();
        return prefersDisk
                ? NamedFile.onDiskFor(
                        processes.stream().filter(ProcessStatus::isAlive).toList(), name)
                : NamedFile.in(processes, name);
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
