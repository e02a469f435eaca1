package tracegate.compiler.bytecode;

import static tracegate.arch.known.Architectures.HOST;

import tracegate.compiler.backend.FrameWriter;
import tracegate.compiler.backend.Target;
import tracegate.platform.support.Failure;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.Variable;

/** Checks verified bytecode against the hook and the run: its registers, variables and sizes. */
final class BytecodeChecker {
    private static final int MAX_READS = 400;

    private final Target target;

    BytecodeChecker(Target target) {
        this.target = target;
    }

    void check(BytecodeScript script) {
        script.condition().ifPresent(Expression::requireCondition);
        for (Expression expression : script.expressions()) {
            expression.instructions().forEach(instruction -> check(expression, instruction));
        }
        long reads = script.instructions().filter(Accesses::isAccess).count();
        if (reads > MAX_READS) {
            throw new Failure(
                    "it reads memory " + reads + " times, and the limit is " + MAX_READS,
                    "collect whole structs, or spread the actions over several tracepoints");
        }
    }

    private void check(Expression expression, BytecodeInstruction instruction) {
        if (instruction.opcode() == Opcode.REG) {
            target.hook()
                    .require(HOST.registers()
                            .numbered(instruction.operand())
                            .orElseThrow(() -> instruction.invalid(
                                    "reads a register that no hook supplies",
                                    "use the general registers, $"
                                            + HOST.registers().programCounter() + " or $"
                                            + HOST.registers().flags())));
        } else if (instruction.opcode().namesVariable()) {
            checkVariable(instruction);
        } else if (Accesses.isAccess(instruction)) {
            long length = expression.lengthOf(instruction);
            if (length < 0 || length > FrameHeader.MAX_FRAME_SIZE) {
                throw FrameWriter.tooLarge(length);
            }
            if (new Accesses(target.environment().places()).of(expression, instruction)
                    instanceof Accesses.EventArgument argument) {
                target.hook().require(argument.register());
            }
        }
    }

    private void checkVariable(BytecodeInstruction instruction) {
        Variable variable = target.environment().variables().get(instruction.smallOperand());
        if (variable == null) {
            throw instruction.invalid("uses a trace variable that is not defined", "define it with tvariable");
        }
        if (instruction.opcode() == Opcode.SETV
                && variable instanceof Variable.Builtin builtin
                && builtin != Variable.Builtin.KRET) {
            throw new Failure(
                    "$" + builtin.gdbName() + " is built in and cannot be assigned",
                    "define a variable of your own with tvariable");
        }
    }
}
