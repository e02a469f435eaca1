package tracegate.compiler.bytecode;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import tracegate.compiler.bytecode.Known.Exactly;
import tracegate.compiler.bytecode.Known.Indexed;
import tracegate.platform.support.Failure;

/** Verifies jumps and stack depth, and follows constants. Jumps go only forward, so one pass sees every path. */
final class StackAnalysis {
    private final Map<Integer, List<Known>> stacks = new HashMap<>();

    StackAnalysis(List<BytecodeInstruction> instructions) {
        if (instructions.isEmpty()) {
            throw new Failure("the bytecode is empty", Decoder.REPHRASE);
        }
        Set<Integer> starts =
                instructions.stream().map(BytecodeInstruction::offset).collect(Collectors.toSet());
        stacks.put(0, List.of());
        for (BytecodeInstruction instruction : instructions) {
            if (reaches(instruction)) {
                List<Known> after = step(instruction);
                for (int successor : instruction.successors()) {
                    checkEdge(instruction, successor, starts);
                    stacks.merge(successor, after, (a, b) -> join(instruction, a, b));
                }
            }
        }
    }

    boolean reaches(BytecodeInstruction instruction) {
        return stacks.containsKey(instruction.offset());
    }

    List<Known> before(BytecodeInstruction instruction) {
        return requireNonNull(stacks.get(instruction.offset()));
    }

    private static void checkEdge(BytecodeInstruction from, int to, Set<Integer> starts) {
        if (to <= from.offset()) {
            throw from.invalid(
                    "jumps backward, and a loop cannot run in the kernel", "leave out the value that needs it");
        }
        if (!starts.contains(to)) {
            throw from.invalid(
                    to == from.next() ? "is the last, but is not an end" : "jumps to where no instruction starts",
                    Decoder.REPHRASE);
        }
    }

    private static List<Known> join(BytecodeInstruction from, List<Known> a, List<Known> b) {
        if (a.size() != b.size()) {
            throw from.invalid("joins paths with stacks " + a.size() + " and " + b.size() + " deep", Decoder.REPHRASE);
        }
        return IntStream.range(0, a.size())
                .mapToObj(i -> a.get(i).equals(b.get(i)) ? a.get(i) : Known.NOTHING)
                .toList();
    }

    private List<Known> step(BytecodeInstruction instruction) {
        Opcode opcode = instruction.opcode();
        List<Known> stack = new ArrayList<>(before(instruction));
        checkOperands(instruction, stack);
        if (!Shuffle.apply(instruction, stack)) {
            List<Known> operands = stack.subList(stack.size() - opcode.pops(), stack.size());
            Known result = resultOf(instruction, operands);
            operands.clear();
            if (opcode.pushes() == 1) {
                stack.add(result);
            }
        }
        if (stack.size() > Expression.MAX_DEPTH) {
            throw instruction.invalid(
                    "needs a stack deeper than the limit of " + Expression.MAX_DEPTH,
                    "nest the expression less deeply");
        }
        return stack;
    }

    private static void checkOperands(BytecodeInstruction instruction, List<Known> stack) {
        Opcode opcode = instruction.opcode();
        int needed = opcode == Opcode.PICK ? instruction.smallOperand() + 1 : opcode.pops();
        if (stack.size() < needed) {
            throw instruction.invalid(
                    "needs " + needed + " on the stack, which holds " + stack.size(),
                    opcode == Opcode.SETV ? "GDB miscompiles '$v = x', so write '$v = x + 0'" : Decoder.REPHRASE);
        }
        if (opcode == Opcode.EXT && instruction.operand() == 0) {
            throw instruction.invalid("extends the sign of no bits", Decoder.REPHRASE);
        }
        if (opcode.collectsMemory() && opcode.pops() == 2 && !(stack.getLast() instanceof Exactly)) {
            throw instruction.invalid(
                    "collects a size that is known only at the hit", "collect a fixed number of bytes");
        }
    }

    private static Known resultOf(BytecodeInstruction instruction, List<Known> operands) {
        Opcode opcode = instruction.opcode();
        return switch (opcode) {
            case CONST8, CONST16, CONST32, CONST64 -> new Exactly(instruction.operand());
            case TRACE_QUICK, TRACE16 -> operands.getFirst();
            case EXT, ZERO_EXT, LOG_NOT, BIT_NOT -> unary(instruction, operands.getFirst());
            default ->
                opcode.pops() == 2 && opcode.pushes() == 1
                        ? binary(opcode, operands.getFirst(), operands.getLast())
                        : Known.NOTHING;
        };
    }

    private static Known unary(BytecodeInstruction instruction, Known operand) {
        if (operand instanceof Exactly(long value)) {
            return new Exactly(OpcodeMeanings.unary(instruction, value));
        }
        return instruction.operand() >= Long.SIZE ? operand : Known.NOTHING;
    }

    private static Known binary(Opcode opcode, Known left, Known right) {
        if (left instanceof Exactly(long a) && right instanceof Exactly(long b)) {
            return opcode.divides() && b == 0 ? Known.NOTHING : new Exactly(OpcodeMeanings.binary(opcode, a, b));
        }
        if (opcode != Opcode.ADD) {
            return Known.NOTHING;
        }
        return left instanceof Exactly(long base) ? new Indexed(base) : left;
    }
}
