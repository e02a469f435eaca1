package tracegate.target.kernel;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.platform.linux.LibDw;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.dwarf.DebugFile;
import tracegate.target.elf.ElfFile;

/** The DWARF of the kernel and of its modules. A file is opened when it is first needed. Without libdw there is none. */
public final class KernelDwarf {
    private final Kernel kernel;
    private final Optional<Vmlinux> vmlinux;
    private final ModuleFiles modules;
    private final DebugServers servers;
    private final Map<String, Optional<DebugFile>> opened = new HashMap<>();

    public KernelDwarf(Kernel kernel, Optional<Vmlinux> vmlinux, ModuleFiles modules, DebugServers servers) {
        this.kernel = kernel;
        this.vmlinux = vmlinux;
        this.modules = modules;
        this.servers = servers;
    }

    /** Whether there is DWARF, but nothing to read it with. */
    public boolean lacksLibrary() {
        return (vmlinux.isPresent() || !modules.known().isEmpty()) && !LibDw.isInstalled();
    }

    public String remedy() {
        return lacksLibrary() ? LibDw.REMEDY : kernel.remedyForDwarf();
    }

    /** The kernel's own for "". */
    public synchronized Optional<DebugFile> of(String module) {
        return opened.computeIfAbsent(
                module,
                _ -> module.isEmpty()
                        ? vmlinux.filter(_ -> LibDw.isInstalled()).map(this::open)
                        : modules.of(module).filter(_ -> LibDw.isInstalled()).flatMap(this::open));
    }

    /** The modules that are known so far to have DWARF, with "" for the kernel. */
    public List<String> modules() {
        return lacksLibrary()
                ? List.of()
                : Stream.concat(
                                vmlinux.stream().map(_ -> ""),
                                modules.known().stream().map(ModuleFile::name))
                        .toList();
    }

    /** Makes the module known, if it has DWARF. */
    public void findModule(String module) {
        var _ = modules.of(module);
    }

    /** Makes the modules known that may have this source file. A module whose name is in the file's path is worth a download. */
    public void findModulesFor(String sourceFile) {
        List<String> words = List.of(sourceFile.replace('-', '_').split("\\W+", -1));
        modules.findAll(words::contains);
    }

    /** Whether a module has DWARF that GDB was not given. */
    public boolean isBeyondGdb(String module) {
        return modules.isFound(module);
    }

    public boolean hasAnyBeyondGdb() {
        return modules.known().size() > modules.named().size();
    }

    public Optional<DebugFile> fileAt(long address) {
        return StandIns.isEvent(address)
                ? Optional.empty()
                : kernel.kallsyms().containing(address).flatMap(symbol -> of(symbol.module()));
    }

    private DebugFile open(Vmlinux image) {
        return DebugFile.open(
                ElfFile.open(image.path()),
                image.path(),
                section ->
                        section.name().equals(".data..percpu") ? StandIns.PER_CPU : section.address() + image.slide(),
                servers);
    }

    private Optional<DebugFile> open(ModuleFile module) {
        ElfFile file = ElfFile.open(module.path());
        List<ElfFile.Section> allocated =
                file.sections().stream().filter(ElfFile.Section::isAllocated).toList();
        return Optional.of(file)
                .filter(ElfFile::hasDwarf)
                .map(_ -> DebugFile.openRelocatable(
                        file,
                        section -> module.sections()
                                .get(allocated.indexOf(section))
                                .address(),
                        servers));
    }
}
