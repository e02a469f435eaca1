package tracegate.kernel;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.dwarf.DebugFile;
import tracegate.elf.ElfFile;
import tracegate.linux.LibDw;
import tracegate.support.Lazy;
import tracegate.x86.ReservedAddresses;

/** The DWARF of the kernel and of some of its modules. A file is opened when it is first needed. Without libdw there is none. */
public final class KernelDwarf {
    private final Kernel kernel;
    private final Map<String, Lazy<DebugFile>> byModule = new LinkedHashMap<>();

    public KernelDwarf(Kernel kernel, Optional<Vmlinux> vmlinux, List<ModuleFile> modules) {
        this.kernel = kernel;
        vmlinux.ifPresent(image -> byModule.put(
                "",
                new Lazy<>(() -> DebugFile.open(
                        ElfFile.open(image.path()),
                        image.path(),
                        section -> section.name().equals(".data..percpu")
                                ? ReservedAddresses.PER_CPU
                                : section.address() + image.slide()))));
        for (ModuleFile module : modules) {
            ElfFile file = ElfFile.open(module.path());
            List<ElfFile.Section> allocated = file.sections().stream()
                    .filter(ElfFile.Section::isAllocated)
                    .toList();
            if (file.hasDwarf()) {
                byModule.put(
                        module.name(),
                        new Lazy<>(() -> DebugFile.openRelocatable(
                                file,
                                section -> module.sections()
                                        .get(allocated.indexOf(section))
                                        .address())));
            }
        }
    }

    /** Whether there is DWARF, but nothing to read it with. */
    public boolean lacksLibrary() {
        return !byModule.isEmpty() && !LibDw.isInstalled();
    }

    /** The kernel's own for "". */
    public Optional<DebugFile> of(String module) {
        return Optional.ofNullable(byModule.get(module))
                .filter(_ -> LibDw.isInstalled())
                .map(Lazy::get);
    }

    public List<String> modules() {
        return lacksLibrary() ? List.of() : List.copyOf(byModule.keySet());
    }

    public Optional<DebugFile> fileAt(long address) {
        return byModule.isEmpty() || ReservedAddresses.isEvent(address)
                ? Optional.empty()
                : kernel.kallsyms().containing(address).flatMap(symbol -> of(symbol.module()));
    }
}
