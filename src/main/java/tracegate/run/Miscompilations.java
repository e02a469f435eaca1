package tracegate.run;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.agent.Expression;
import tracegate.agent.Instruction;
import tracegate.agent.Known;
import tracegate.agent.Opcode;
import tracegate.export.Slide;
import tracegate.support.Failure;

/** Refuses bytecode that GDB is known to get wrong without saying so, since it would make wrong frames. */
final class Miscompilations {
    /** A name, or a dereference of one, and then only member accesses and subscripts up to the end of the expression. */
    private static final Pattern ASSIGNS_LVALUE = Pattern.compile(
            "(\\$\\w+) *= *(\\**+[A-Za-z_][\\w:]*+(?: *(?:(?:->|\\.) *\\w++|\\[[^\\]]*+]))*+) *(?:$|[,)])");

    private static final Pattern MEMBER_OR_ELEMENT = Pattern.compile("[-.\\[*]");

    private Miscompilations() {}

    static void check(Tracepoint tracepoint) {
        tracepoint.script().expressions().forEach(Miscompilations::checkIndexing);
        checkAssignments(tracepoint);
    }

    /** GDB scales an index by 0 if it has not yet sized the typedef pointed to. A product in C is extended first. */
    private static void checkIndexing(Expression expression) {
        List<Instruction> code = expression.instructions();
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
    private static void checkAssignments(Tracepoint tracepoint) {
        for (Tracepoint.SourceLine line : tracepoint.source()) {
            Matcher assignment = ASSIGNS_LVALUE.matcher(line.text());
            while (assignment.find()) {
                // A bare name may be an enumerator, which is right; a variable's address is never that small.
                boolean surelyInMemory =
                        MEMBER_OR_ELEMENT.matcher(assignment.group(2)).find();
                if (tracepoint.script().expressions().stream()
                        .anyMatch(expression -> storesUnread(expression, surelyInMemory))) {
                    throw new Failure(
                            "GDB compiles '%s = %s' to store the address, not the value"
                                    .formatted(assignment.group(1), assignment.group(2)),
                            "write '%s = (long) %s'".formatted(assignment.group(1), assignment.group(2)));
                }
            }
        }
    }

    /** Whether a setv directly follows the computing of an address. */
    private static boolean storesUnread(Expression expression, boolean surelyInMemory) {
        List<Instruction> code = expression.instructions();
        for (int i = 1; i < code.size(); i++) {
            if (code.get(i).opcode() == Opcode.SETV && !expression.isIncrement(code.get(i))) {
                boolean isAddress = expression.topBefore(code.get(i)) instanceof Known.Exactly(long constant)
                        ? constant != (int) constant || Slide.isInImage(constant)
                        : surelyInMemory || code.get(i - 1).opcode() == Opcode.ADD;
                if (isAddress) {
                    return true;
                }
            }
        }
        return false;
    }
}
