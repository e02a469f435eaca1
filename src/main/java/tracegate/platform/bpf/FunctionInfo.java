package tracegate.platform.bpf;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import tracegate.platform.bpf.Commands.BtfLoad;
import tracegate.platform.bpf.Commands.ProgramLoad;
import tracegate.platform.linux.Descriptor;

/** The BTF that the kernel wants of a program with functions of its own. Each function is declared as {@code long name(void)}. */
final class FunctionInfo {
    // include/uapi/linux/btf.h
    private static final int MAGIC_AND_VERSION = 0x1eb9f;
    private static final int HEADER_SIZE = 24;
    private static final int KIND_INT = 1 << 24;
    private static final int KIND_FUNC = 12 << 24;
    private static final int KIND_FUNC_PROTO = 13 << 24;
    private static final int GLOBAL = 1;

    // The ids of the types.
    private static final int LONG = 1;
    private static final int PROTOTYPE = 2;
    private static final int FIRST_FUNCTION = 3;

    private FunctionInfo() {}

    /** Lists the functions in the attributes of the program, and gives the loaded BTF that the list refers to. */
    static Descriptor describe(String name, Instructions code, Attributes load) {
        Callee.Own main = new Callee.Own("tg_" + name, new Label(), false);
        List<Callee.Own> functions =
                Stream.concat(Stream.of(main), code.functions().stream()).toList();
        Map<Label, Integer> starts = code.labelSlots();
        ByteBuffer info = ByteBuffer.allocate(functions.size() * Long.BYTES).order(LITTLE_ENDIAN);
        for (int i = 0; i < functions.size(); i++) {
            info.putInt(starts.getOrDefault(functions.get(i).start(), 0)).putInt(FIRST_FUNCTION + i);
        }
        byte[] types = btfOf(functions);
        try (Attributes attr = new Attributes()) {
            Descriptor btf = attr.bytes(BtfLoad.BYTES, types)
                    .u32(BtfLoad.SIZE, types.length)
                    .open("cannot describe a program's functions", BtfLoad.COMMAND);
            load.u32(ProgramLoad.FUNCTION_INFO_SIZE, Long.BYTES)
                    .bytes(ProgramLoad.FUNCTION_INFO, info.array())
                    .u32(ProgramLoad.FUNCTION_COUNT, functions.size());
            return btf;
        }
    }

    private static byte[] btfOf(List<Callee.Own> functions) {
        StringBuilder names = new StringBuilder("\0long\0");
        List<Integer> types = new ArrayList<>(List.of(1, KIND_INT, Long.BYTES, Long.SIZE, 0, KIND_FUNC_PROTO, LONG));
        for (Callee.Own function : functions) {
            types.addAll(List.of(names.length(), KIND_FUNC | (function.isGlobal() ? GLOBAL : 0), PROTOTYPE));
            names.append(function.name()).append('\0');
        }
        int typesSize = types.size() * Integer.BYTES;
        ByteBuffer btf =
                ByteBuffer.allocate(HEADER_SIZE + typesSize + names.length()).order(LITTLE_ENDIAN);
        List.of(MAGIC_AND_VERSION, HEADER_SIZE, 0, typesSize, typesSize, names.length())
                .forEach(btf::putInt);
        types.forEach(btf::putInt);
        return btf.put(names.toString().getBytes(US_ASCII)).array();
    }
}
