package tracegate.gdb.rsp;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static tracegate.arch.known.Architectures.HOST;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import tracegate.arch.Register;
import tracegate.arch.RegisterSet;

/** The registers as GDB lays them out, in the protocol and in trace files. */
public final class RegisterBlock {
    private static final RegisterSet.InGdb IN_GDB = HOST.registers().inGdb();

    public static final int UNSUPPLIED_BYTES = IN_GDB.unsuppliedBytes();

    public static final int SIZE =
            HOST.registers().all().stream().mapToInt(Register::size).sum() + UNSUPPLIED_BYTES;

    private RegisterBlock() {}

    public static byte[] bytesOf(Register register, long value) {
        return Arrays.copyOf(
                ByteBuffer.allocate(Long.BYTES)
                        .order(LITTLE_ENDIAN)
                        .putLong(value)
                        .array(),
                register.size());
    }

    /** The target description, a line at a time because a trace file cannot hold long ones. */
    public static List<String> description() {
        List<String> lines = new ArrayList<>(List.of(
                "<?xml version=\"1.0\"?>",
                "<!DOCTYPE target SYSTEM \"gdb-target.dtd\">",
                "<target>",
                "<architecture>" + IN_GDB.architecture() + "</architecture>",
                "<feature name=\"" + IN_GDB.feature() + "\">"));
        for (Register register : HOST.registers().all()) {
            lines.add(register(register.toString(), register.size() * Byte.SIZE, typeOf(register)));
        }
        IN_GDB.unsupplied().forEach(each -> lines.add(register(each.name(), each.bits(), each.type())));
        lines.addAll(List.of("</feature>", "</target>"));
        return lines;
    }

    private static String typeOf(Register register) {
        if (register.isProgramCounter()) {
            return "code_ptr";
        }
        return register.holdsAddress() ? "data_ptr" : "int" + register.size() * Byte.SIZE;
    }

    private static String register(String name, int bits, String type) {
        return "<reg name=\"" + name + "\" bitsize=\"" + bits + "\" type=\"" + type + "\"/>";
    }
}
