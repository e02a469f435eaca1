package tracegate.arch;

import java.util.List;
import java.util.Optional;

/** How far the stack and frame pointers are below where the stack pointer was at the function's entry, where that is fixed. */
public record StackDepth(Optional<Long> stack, Optional<Long> frame) {
    public static final StackDepth AT_ENTRY = new StackDepth(Optional.of(0L), Optional.empty());

    /** An address, as a register plus an offset. */
    public record Anchor(Register register, long offset) {}

    /** Once a function has run these instructions, from its entry on. */
    public static StackDepth after(List<Instruction> first) {
        StackDepth depth = AT_ENTRY;
        for (Instruction each : first) {
            depth = each.depthAfter(depth);
        }
        return depth;
    }

    public Optional<Long> of(Register register) {
        return register.role() == Register.Role.STACK_POINTER
                ? stack
                : frame.filter(_ -> register.role() == Register.Role.FRAME_POINTER);
    }

    /** The entry's stack pointer. */
    Optional<Anchor> anchorAmong(RegisterSet registers) {
        return stack.map(depth -> new Anchor(registers.stackPointer(), depth))
                .or(() -> frame.map(depth -> new Anchor(registers.framePointer(), depth)));
    }

    /** Of a function that keeps a frame pointer, the anchor tells nothing about the stack pointer. */
    StackDepth with(Anchor known) {
        return known.register().role() == Register.Role.STACK_POINTER
                ? new StackDepth(Optional.of(known.offset()), frame)
                : new StackDepth(
                        Optional.empty(),
                        Optional.of(known.offset())
                                .filter(_ -> known.register().role() == Register.Role.FRAME_POINTER));
    }

    boolean isAsAtEntry() {
        return stack.equals(AT_ENTRY.stack);
    }

    /** What holds whichever of two ways led here. */
    StackDepth meet(StackDepth other) {
        return new StackDepth(
                stack.filter(_ -> stack.equals(other.stack)), frame.filter(_ -> frame.equals(other.frame)));
    }
}
