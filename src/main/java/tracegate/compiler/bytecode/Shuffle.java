package tracegate.compiler.bytecode;

import java.util.Collections;
import java.util.List;

/** The opcodes that only rearrange the stack, for a stack of anything. */
public final class Shuffle {
    private Shuffle() {}

    /** Applies the instruction to a stack whose top is last; false, with no change, if it is not such an opcode. */
    public static <T> boolean apply(BytecodeInstruction instruction, List<T> stack) {
        int size = stack.size();
        switch (instruction.opcode()) {
            case DUP -> stack.add(stack.getLast());
            case PICK -> stack.add(stack.get(size - 1 - instruction.smallOperand()));
            case POP -> stack.removeLast();
            case SWAP -> Collections.swap(stack, size - 1, size - 2);
            case ROT -> stack.add(size - 3, stack.removeLast());
            default -> {
                return false;
            }
        }
        return true;
    }
}
