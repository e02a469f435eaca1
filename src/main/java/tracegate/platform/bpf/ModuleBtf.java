package tracegate.platform.bpf;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import tracegate.platform.bpf.Commands.BtfById;
import tracegate.platform.bpf.Commands.NextBtf;
import tracegate.platform.linux.Descriptor;

/** Finds the kernel's handle on a module's BTF, which a program that attaches inside the module must name. */
final class ModuleBtf {
    // struct bpf_btf_info
    private static final int INFO_SIZE = 32;
    private static final int NAME = 16;
    private static final int NAME_LENGTH = 24;
    private static final int IS_KERNELS = 28;

    private static final int MAX_NAME = 64;

    private ModuleBtf() {}

    static Descriptor open(String module) {
        String doing = "cannot find the BTF of module " + module;
        int id = 0;
        while (true) {
            try (Attributes next = new Attributes()) {
                next.u32(NextBtf.ID, id).call(doing, NextBtf.COMMAND);
                id = next.u32(NextBtf.NEXT_ID);
            }
            try (Attributes byId = new Attributes()) {
                Descriptor btf = byId.u32(BtfById.ID, id).open(doing, BtfById.COMMAND);
                if (belongsTo(btf, module, doing)) {
                    return btf;
                }
                btf.close();
            }
        }
    }

    private static boolean belongsTo(Descriptor btf, String module, String doing) {
        try (Attributes attr = new Attributes();
                Arena call = Arena.ofConfined()) {
            MemorySegment name = call.allocate(MAX_NAME);
            MemorySegment info = attr.infoAbout(btf, INFO_SIZE);
            info.set(JAVA_LONG, NAME, name.address());
            info.set(JAVA_INT, NAME_LENGTH, MAX_NAME);
            attr.call(doing, Commands.GetInfo.COMMAND);
            boolean fromKernel = info.get(JAVA_INT, IS_KERNELS) != 0;
            return fromKernel && name.getString(0).equals(module);
        }
    }
}
