package tracegate.target.kernel;

import static java.nio.file.StandardOpenOption.APPEND;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import tracegate.arch.Instruction;
import tracegate.engine.host.Host;
import tracegate.target.elf.Symbol;

/** Runs in a guest, with a tracefs and a function's name. It puts kprobes all through the function, and prints how that has changed its code. */
public final class CodeUnderKprobes {
    private static final int KPROBES = 8;

    private CodeUnderKprobes() {}

    private record Reading(ByteBuffer inMemory, List<Instruction> decoded) {
        static Reading of(String name) {
            try (Host host = new Host()) {
                Symbol function = host.kernel().kallsyms().named(name).getFirst();
                return new Reading(
                        ByteBuffer.wrap(host.memory().read(function.address(), (int) function.size())),
                        host.kernel().code().codeOf(function).instructions());
            }
        }

        List<String> listing() {
            return decoded.stream()
                    .map(each -> HexFormat.of().formatHex(each.bytes()))
                    .toList();
        }
    }

    public static void main(String[] arguments) throws IOException {
        Path tracefs = Path.of(arguments[0]);
        Reading before = Reading.of(arguments[1]);
        List<Instruction> calls = before.decoded().stream()
                .filter(each -> each.flow() == Instruction.Flow.CALL)
                .toList();
        for (int i = 1; i <= KPROBES; i++) {
            long address = calls.get(i * calls.size() / (KPROBES + 2)).end();
            Files.writeString(tracefs.resolve("kprobe_events"), "p:other/p%d 0x%x\n".formatted(i, address), APPEND);
        }
        Files.writeString(tracefs.resolve("events/other/enable"), "1");
        Reading after = Reading.of(arguments[1]);
        System.out.printf(
                "%d bytes; memory is %s; the instructions are %s%n",
                before.inMemory().limit(),
                before.inMemory().equals(after.inMemory()) ? "the same" : "changed",
                before.listing().equals(after.listing()) ? "the same" : "changed");
    }
}
