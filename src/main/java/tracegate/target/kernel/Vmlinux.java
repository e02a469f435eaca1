package tracegate.target.kernel;

import java.nio.file.Path;
import tracegate.platform.support.Failure;
import tracegate.target.elf.ElfFile;

/** The running kernel's own ELF file, with its DWARF. */
public final class Vmlinux {
    private static final String REMEDY = "use the vmlinux from the running kernel's debug package or build tree";

    private final ElfFile file;
    private final long slide;

    private Vmlinux(ElfFile file, long slide) {
        this.file = file;
        this.slide = slide;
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
}
