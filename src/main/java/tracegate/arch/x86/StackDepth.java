package tracegate.arch.x86;

import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import java.util.Optional;
import java.util.Set;

/** How far the stack and frame pointers are below where the stack pointer was at the function's entry, where that is fixed. */
public record StackDepth(Optional<Long> stack, Optional<Long> frame) {
    static final StackDepth AT_ENTRY = new StackDepth(Optional.of(0L), Optional.empty());

    private static final int RSP = com.github.icedland.iced.x86.Register.RSP;
    private static final int RBP = com.github.icedland.iced.x86.Register.RBP;

    /** An address, as a register plus an offset. */
    public record Anchor(Register register, long offset) {}

    Optional<Long> of(Register register) {
        return register == Register.RSP ? stack : register == Register.RBP ? frame : Optional.empty();
    }

    /** The entry's stack pointer. */
    public Optional<Anchor> anchor() {
        return stack.map(depth -> new Anchor(Register.RSP, depth))
                .or(() -> frame.map(depth -> new Anchor(Register.RBP, depth)));
    }

    /** Of a function that keeps a frame pointer, the anchor tells nothing about the stack pointer. */
    StackDepth with(Anchor known) {
        return known.register() == Register.RSP
                ? new StackDepth(Optional.of(known.offset()), frame)
                : new StackDepth(
                        Optional.empty(), Optional.of(known.offset()).filter(_ -> known.register() == Register.RBP));
    }

    boolean hasReturnAddressOnTop() {
        return stack.equals(AT_ENTRY.stack);
    }

    /** What holds whichever of two ways led here. */
    StackDepth meet(StackDepth other) {
        return new StackDepth(
                stack.filter(_ -> stack.equals(other.stack)), frame.filter(_ -> frame.equals(other.frame)));
    }

    StackDepth after(Instruction instruction) {
        if (instruction.isCall()) {
            return this;
        }
        if (instruction.is(Mnemonic.LEAVE)) {
            return new StackDepth(frame.map(depth -> depth - Long.BYTES), Optional.empty());
        }
        Set<Register> written = instruction.writes();
        return new StackDepth(
                written.contains(Register.RSP) ? stackAfter(instruction) : stack,
                written.contains(Register.RBP) ? assigned(instruction, RBP) : frame);
    }

    private Optional<Long> stackAfter(Instruction instruction) {
        int growth = -instruction.decoded.getStackPointerIncrement();
        return growth == 0 || (instruction.is(Mnemonic.POP) && instruction.firstRegister() == RSP)
                ? assigned(instruction, RSP)
                : stack.map(depth -> depth + growth);
    }

    private Optional<Long> assigned(Instruction instruction, int register) {
        com.github.icedland.iced.x86.Instruction decoded = instruction.decoded;
        if (instruction.firstRegister() != register) {
            return Optional.empty();
        }
        boolean hasNumber =
                decoded.getOp1Kind() == OpKind.IMMEDIATE8TO64 || decoded.getOp1Kind() == OpKind.IMMEDIATE32TO64;
        if (hasNumber && (instruction.is(Mnemonic.SUB) || instruction.is(Mnemonic.ADD))) {
            long number = decoded.getImmediate(1);
            return depthOf(register).map(depth -> instruction.is(Mnemonic.SUB) ? depth + number : depth - number);
        }
        if (instruction.is(Mnemonic.MOV) && decoded.getOp1Kind() == OpKind.REGISTER) {
            return depthOf(decoded.getOp1Register());
        }
        return instruction.is(Mnemonic.LEA) && decoded.getMemoryIndex() == 0
                ? depthOf(decoded.getMemoryBase()).map(depth -> depth - decoded.getMemoryDisplacement64())
                : Optional.empty();
    }

    private Optional<Long> depthOf(int register) {
        return register == RSP ? stack : register == RBP ? frame : Optional.empty();
    }
}
