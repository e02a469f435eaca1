package tracegate.target.kernel;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import tracegate.plan.locate.KernelSymbols;
import tracegate.platform.support.Failure;
import tracegate.platform.support.PrivateFiles;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.elf.ElfFile;
import tracegate.testing.GuestCache;
import tracegate.testing.Outcome;

/** A kernel that does not run: its symbols, types and DWARF come from its vmlinux, and it has no memory. */
public final class StoredKernel {
    private StoredKernel() {}

    /** One of the guest's, such as "6.1". */
    public static Path vmlinuxOf(String version) {
        return GuestCache.folderFrom("guest/fetch-kernel", version).resolve("vmlinux");
    }

    /** Writes what /proc and /sys would show of it into the folder. */
    public static void describe(Path vmlinux, Path root) {
        SmallKernel files = new SmallKernel(root);
        ElfFile elf = ElfFile.open(vmlinux);
        ByteBuffer types = elf.contents(elf.section(".BTF").orElseThrow());
        byte[] bytes = new byte[types.remaining()];
        types.get(bytes);
        files.write("sys/kernel/btf/vmlinux", bytes);
        files.write(
                "proc/kallsyms",
                Outcome.of("nm", "-n", "--defined-only", vmlinux.toString()).out());
        files.buildId("sys/kernel/notes", elf.buildId().orElseThrow());
    }

    public static KernelSymbols open(Path vmlinux, Path root) {
        EventSource none = new EventSource() {
            @Override
            public <T> T use(Function<EventDirectory, T> user) {
                throw new Failure("a stored kernel has no tracefs", "boot it");
            }
        };
        Kernel kernel = new Kernel(
                new SystemFiles(root, root),
                none,
                () -> PrivateFiles.directory(root.resolve("cache")),
                (_, _) -> new byte[0]);
        return new KernelSymbols(
                () -> kernel,
                new KernelDwarf(
                        kernel,
                        Optional.of(Vmlinux.open(vmlinux, kernel)),
                        new ModuleFiles(kernel, List.of(), Optional.empty()),
                        DebugServers.NONE),
                _ -> {},
                false);
    }
}
