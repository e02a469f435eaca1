package tracegate.gdb.rsp;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.arch.x86.Register;

/** The registers as GDB lays them out, in the protocol and in trace files: rax to gs, 164 bytes. */
public final class RegisterBlock {
    /** ds, es, fs and gs, which no hook supplies. */
    public static final int UNSUPPLIED_BYTES = 16;

    public static final int SIZE =
            Arrays.stream(Register.values()).mapToInt(Register::size).sum() + UNSUPPLIED_BYTES;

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
                "<architecture>i386:x86-64</architecture>",
                "<feature name=\"org.gnu.gdb.i386.core\">"));
        for (Register register : Register.values()) {
            lines.add(register(register.toString(), register.size() * Byte.SIZE, typeOf(register)));
        }
        // GDB refuses a description without these.
        Stream.of("ds", "es", "fs", "gs").forEach(name -> lines.add(register(name, 32, "int32")));
        IntStream.range(0, 8).forEach(i -> lines.add(register("st" + i, 80, "i387_ext")));
        Stream.of("fctrl", "fstat", "ftag", "fiseg", "fioff", "foseg", "fooff", "fop")
                .forEach(name -> lines.add(register(name, 32, "int")));
        lines.addAll(List.of("</feature>", "</target>"));
        return lines;
    }

    private static String typeOf(Register register) {
        if (register == Register.RIP) {
            return "code_ptr";
        }
        return register == Register.RSP || register == Register.RBP ? "data_ptr" : "int" + register.size() * Byte.SIZE;
    }

    private static String register(String name, int bits, String type) {
        return "<reg name=\"" + name + "\" bitsize=\"" + bits + "\" type=\"" + type + "\"/>";
    }
}
