package tracegate.gdb.rsp;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import tracegate.arch.Register;
import tracegate.arch.RegisterSet;
import tracegate.gdb.session.Session;

/** An architecture's registers as GDB lays them out, in the protocol and in trace files. */
public record RegisterBlock(RegisterSet registers) {
    static RegisterBlock of(Session session) {
        return new RegisterBlock(session.space().architecture().registers());
    }

    /** The bytes after those of the registers that a hook can have. */
    int unsuppliedBytes() {
        return registers.inGdb().unsuppliedBytes();
    }

    public int size() {
        return registers.all().stream().mapToInt(Register::size).sum() + unsuppliedBytes();
    }

    static byte[] bytesOf(Register register, long value) {
        return Arrays.copyOf(
                ByteBuffer.allocate(Long.BYTES)
                        .order(ByteOrder.LITTLE_ENDIAN)
                        .putLong(value)
                        .array(),
                register.size());
    }

    /** The target description, a line at a time because a trace file cannot hold long ones. */
    List<String> description() {
        RegisterSet.InGdb inGdb = registers.inGdb();
        List<String> lines = new ArrayList<>(List.of(
                "<?xml version=\"1.0\"?>",
                "<!DOCTYPE target SYSTEM \"gdb-target.dtd\">",
                "<target>",
                "<architecture>" + inGdb.architecture() + "</architecture>"
                        + inGdb.osAbi()
                                .map(name -> "<osabi>" + name + "</osabi>")
                                .orElse(""),
                "<feature name=\"" + inGdb.feature() + "\">"));
        for (Register register : registers.all()) {
            lines.add(register(register.toString(), register.size() * Byte.SIZE, typeOf(register)));
        }
        inGdb.unsupplied().forEach(each -> lines.add(register(each.name(), each.bits(), each.type())));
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
