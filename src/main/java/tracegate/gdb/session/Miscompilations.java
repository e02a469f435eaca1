package tracegate.gdb.session;

import java.util.List;
import java.util.stream.IntStream;
import tracegate.compiler.bytecode.BytecodeInstruction;
import tracegate.compiler.bytecode.Expression;
import tracegate.compiler.bytecode.Known;
import tracegate.compiler.bytecode.Opcode;
import tracegate.platform.support.Failure;

/** Refuses bytecode that GDB is known to get wrong without saying so, since it would make wrong frames. */
final class Miscompilations {
    private Miscompilations() {}

    static void check(GdbTracepoint tracepoint) {
        try {
            tracepoint.script().expressions().forEach(Miscompilations::checkIndexing);
            checkAssignments(tracepoint);
        } catch (Failure e) {
            throw e.at(tracepoint.title());
        }
    }

    /** GDB scales an index by 0 if it has not yet sized the typedef pointed to. A product in C is extended first. */
    private static void checkIndexing(Expression expression) {
        List<BytecodeInstruction> code = expression.instructions();
        for (int i = 2; i < code.size(); i++) {
            Opcode opcode = code.get(i).opcode();
            if ((opcode == Opcode.ADD || opcode == Opcode.SUB)
                    && code.get(i - 1).opcode() == Opcode.MUL
                    && code.get(i - 2).opcode() == Opcode.CONST8
                    && code.get(i - 2).operand() == 0) {
                throw new Failure(
                        "GDB compiles an index here as if the elements had size 0, which it does for a pointer to a typedef",
                        "cast the pointer to a plain type, as in ((long *) p)[1]");
            }
        }
    }

    /** {@code $v = p->x} gets the bytecode of {@code $v = &p->x}, so only the text can tell them apart. */
    private static void checkAssignments(GdbTracepoint tracepoint) {
        for (GdbTracepoint.SourceLine line : tracepoint.source()) {
            for (MemoryAssignments.Assignment assignment : MemoryAssignments.ofPlaces(line.text())) {
                if (!assignment.isBareName()
                        || tracepoint.script().expressions().stream().anyMatch(Miscompilations::storesAnAddress)) {
                    throw new Failure(
                            "GDB compiles '%s = %s' to store the address, not the value"
                                    .formatted(assignment.variable(), assignment.value()),
                            "write '%s = (long) %s'".formatted(assignment.variable(), assignment.value()));
                }
            }
        }
    }

    /** Tells a variable, whose address is computed or large, from an enumerator. */
    private static boolean storesAnAddress(Expression expression) {
        List<BytecodeInstruction> code = expression.instructions();
        return IntStream.range(1, code.size())
                .filter(i -> code.get(i).opcode() == Opcode.SETV && !expression.isIncrement(code.get(i)))
                .anyMatch(i -> expression.topBefore(code.get(i)) instanceof Known.Exactly(long constant)
                        ? constant != (short) constant
                        : code.get(i - 1).opcode() == Opcode.ADD);
    }
}
