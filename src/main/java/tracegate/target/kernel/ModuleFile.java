package tracegate.target.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import tracegate.platform.support.Failure;
import tracegate.target.elf.ElfFile;

/**
 * The file of a loaded module.
 *
 * @param sections every allocatable one, in file order
 */
public record ModuleFile(String name, Path path, List<PlacedSection> sections) {
    public record PlacedSection(String name, long address) {}

    /** The rest of the hole in the memory map that the reserved addresses lie in. Nothing can be read there. */
    private static final long NOWHERE = StandIns.EVENTS + StandIns.EVENTS_SIZE;

    private static final long NOWHERE_SIZE = 0xffffffff_80000000L - NOWHERE;
    private static final int ALIGNMENT = 64;

    public static ModuleFile open(Path path, Kernel kernel) {
        SystemFiles system = kernel.system();
        ElfFile file = ElfFile.open(path);
        Optional<String> buildId = file.buildId();
        List<String> loaded =
                system.modules().stream().map(SystemFiles.LoadedModule::name).toList();
        String name = loaded.stream()
                .filter(module -> buildId.isPresent() && system.buildId(module).equals(buildId))
                .findFirst()
                .orElseGet(() -> moduleName(file));
        if (!loaded.contains(name)) {
            throw new Failure("module " + name + " of " + path + " is not loaded", "load it first with insmod");
        }
        Optional<String> running = system.buildId(name);
        if (!running.equals(buildId)) {
            throw new Failure(
                    path + " is not the loaded module " + name + ": its build id is " + buildId.orElse("none")
                            + ", the loaded one's is " + running.orElse("none"),
                    "use the file that was loaded, or reload the module");
        }
        // Each loaded module has its own share, so that no two files overlap in GDB.
        long share = NOWHERE_SIZE / loaded.size() & -ALIGNMENT;
        return new ModuleFile(name, path, place(file, name, kernel, NOWHERE + share * loaded.indexOf(name)));
    }

    /** As GDB's library list wants them. */
    public List<Long> sectionAddresses() {
        return sections.stream().map(PlacedSection::address).toList();
    }

    private static List<PlacedSection> place(ElfFile file, String module, Kernel kernel, long firstUnused) {
        List<PlacedSection> addresses = new ArrayList<>();
        long unused = firstUnused;
        for (ElfFile.Section section : file.sections()) {
            if (section.isAllocated()) {
                OptionalLong address = addressOf(section.name(), module, kernel);
                addresses.add(new PlacedSection(section.name(), address.orElse(unused)));
                if (address.isEmpty()) {
                    unused += (section.size() + ALIGNMENT) & -ALIGNMENT;
                }
            }
        }
        return List.copyOf(addresses);
    }

    private static OptionalLong addressOf(String section, String module, Kernel kernel) {
        if (section.equals(".data..percpu")) {
            PerCpuVariables variables = new PerCpuVariables(kernel.kallsyms());
            return kernel.kallsyms().symbols().stream()
                    .filter(symbol -> symbol.module().equals(module))
                    .flatMapToLong(symbol -> variables.offsetOf(symbol).stream())
                    .map(offset -> StandIns.PER_CPU + offset)
                    .min();
        }
        // sysfs still lists init sections after their memory has been freed, and perhaps reused.
        return section.startsWith(".init")
                ? OptionalLong.empty()
                : kernel.system().sectionAddress(module, section);
    }

    private static String moduleName(ElfFile file) {
        ElfFile.Section info = file.section(".modinfo")
                .orElseThrow(() -> new Failure(file.path() + " is not a kernel module", "name a module's .ko file"));
        for (String entry : ISO_8859_1.decode(file.contents(info)).toString().split("\0", -1)) {
            if (entry.startsWith("name=")) {
                return entry.substring("name=".length());
            }
        }
        // A file of debug information alone keeps the section but not its contents.
        return String.valueOf(file.path().getFileName())
                .replaceFirst("\\..*", "")
                .replace('-', '_');
    }
}
