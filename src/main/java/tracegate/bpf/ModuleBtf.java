package tracegate.bpf;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import tracegate.linux.Descriptor;

/** Finds the kernel's handle on a module's BTF, which a program that attaches inside the module must name. */
final class ModuleBtf {
    private static final int BTF_GET_FD_BY_ID = 19;
    private static final int BTF_GET_NEXT_ID = 23;
    private static final int INFO_SIZE = 32;
    private static final int MAX_NAME = 64;

    private ModuleBtf() {}

    static Descriptor open(String module) {
        String doing = "cannot find the BTF of module " + module;
        int id = 0;
        while (true) {
            try (Attributes next = new Attributes()) {
                next.u32(0, id).call(doing, BTF_GET_NEXT_ID);
                id = next.u32(4);
            }
            try (Attributes byId = new Attributes()) {
                Descriptor btf = byId.u32(0, id).open(doing, BTF_GET_FD_BY_ID);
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
            MemorySegment info = attr.u32(0, btf.number()).u32(4, INFO_SIZE).buffer(8, INFO_SIZE);
            info.set(JAVA_LONG, 16, name.address());
            info.set(JAVA_INT, 24, MAX_NAME);
            attr.call(doing, Attributes.OBJ_GET_INFO_BY_FD);
            boolean fromKernel = info.get(JAVA_INT, 28) != 0;
            return fromKernel && name.getString(0).equals(module);
        }
    }
}
