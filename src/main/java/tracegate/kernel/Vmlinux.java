package tracegate.kernel;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import tracegate.elf.ElfFile;
import tracegate.support.Failure;

/** The running kernel's own ELF file, with its DWARF. */
public final class Vmlinux {
    private static final String REMEDY = "use the vmlinux from the running kernel's debug package or build tree";

    private final ElfFile file;
    private final long slide;

    private Vmlinux(ElfFile file, long slide) {
        this.file = file;
        this.slide = slide;
    }

    /** Looks where distributions and {@code make install} put it. */
    public static Optional<Vmlinux> find(Kernel kernel) {
        for (Path candidate : usualPlaces(kernel.system())) {
            if (Files.isRegularFile(candidate)) {
                try {
                    return Optional.of(open(candidate, kernel));
                } catch (Failure _) {
                    // Stripped and outdated files are common in these places, and a later one may serve.
                }
            }
        }
        return Optional.empty();
    }

    private static List<Path> usualPlaces(SystemFiles system) {
        String release = system.release();
        List<String> places = new ArrayList<>();
        places.add("usr/lib/debug/boot/vmlinux-" + release);
        places.add("usr/lib/debug/lib/modules/" + release + "/vmlinux");
        system.buildId("").filter(id -> id.length() > 2).ifPresent(id -> {
            String stem = "usr/lib/debug/.build-id/" + id.substring(0, 2) + "/" + id.substring(2);
            places.add(stem + ".debug");
            places.add(stem);
        });
        places.add("boot/vmlinux-" + release);
        places.add("lib/modules/" + release + "/build/vmlinux");
        return places.stream().map(system.root()::resolve).toList();
    }

    public static Vmlinux open(Path path, Kernel kernel) {
        ElfFile file = ElfFile.open(path);
        String running = kernel.system()
                .buildId("")
                .orElseThrow(() -> new Failure(
                        "cannot check " + path + ": /sys/kernel/notes gives no build id for the running kernel",
                        "mount sysfs at /sys, or do without a vmlinux"));
        String found = file.buildId().orElse("none");
        if (!found.equals(running)) {
            throw new Failure(
                    path + " is not the running kernel: its build id is " + found + ", the kernel's is " + running,
                    REMEDY);
        }
        if (!file.hasDwarf()) {
            throw new Failure(path + " has no DWARF debug information", REMEDY);
        }
        return new Vmlinux(file, kernel.textAddress() - file.firstSegment().address());
    }

    public Path path() {
        return file.path();
    }

    /** What KASLR added to the addresses in the file. */
    public long slide() {
        return slide;
    }

    /** Where GDB takes the per-CPU area to start once it has relocated this file. */
    public OptionalLong perCpuStart() {
        return file.section(".data..percpu").stream()
                .mapToLong(section -> section.address() + slide)
                .findFirst();
    }
}
