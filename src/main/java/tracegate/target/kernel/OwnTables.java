package tracegate.target.kernel;

import java.util.stream.LongStream;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Memory;

/** Finds arrays that the linker gathers. The kernel's arrays lie between two symbols, and a module points to its own. */
record OwnTables(Kernel kernel, Memory memory) {
    private static final int MAX_ENTRIES = 1 << 20;
    private static final String REMEDY = "use --kernel-record";

    /** The address of each. {@code pointer} and {@code count} are members of {@code struct module}. */
    LongStream entries(String struct, String module, String section, String pointer, String count) {
        int size = kernel.btf()
                .sizeOf(kernel.btf()
                        .struct(struct)
                        .orElseThrow(() -> new Failure("BTF does not describe struct " + struct, REMEDY)));
        long start;
        long length;
        if (module.isEmpty()) {
            start = symbol("__start_" + section);
            length = (symbol("__stop_" + section) - start) / size;
        } else {
            long self = kernel.system()
                    .sectionAddress(module, ".gnu.linkonce.this_module")
                    .orElseThrow(() -> new Failure("module " + module + " does not say where it is", REMEDY));
            start = pointerAt(self + member("module", pointer));
            length = memory.readValue(self + member("module", count), Integer.BYTES)
                    .orElse(0);
        }
        return LongStream.range(0, Math.min(length, MAX_ENTRIES)).map(i -> start + i * size);
    }

    long pointerAt(long address) {
        return memory.readValue(address, Long.BYTES).orElse(0);
    }

    int member(String struct, String name) {
        return kernel.btf()
                .memberOffset(struct, name)
                .orElseThrow(() -> new Failure("struct " + struct + " has no member " + name, REMEDY));
    }

    private long symbol(String name) {
        return kernel.kallsyms().address(name).orElseThrow(() -> new Failure("kallsyms does not list " + name, REMEDY));
    }
}
