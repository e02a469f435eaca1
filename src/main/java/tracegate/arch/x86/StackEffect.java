package tracegate.arch.x86;

import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import java.util.Optional;
import java.util.Set;
import tracegate.arch.Register;
import tracegate.arch.StackDepth;

/** What an instruction does to the stack and frame pointers. */
record StackEffect(X86Instruction instruction, StackDepth before) {
    private static final int RSP = com.github.icedland.iced.x86.Register.RSP;
    private static final int RBP = com.github.icedland.iced.x86.Register.RBP;

    StackDepth result() {
        if (instruction.isCall()) {
            return before;
        }
        if (instruction.is(Mnemonic.LEAVE)) {
            return new StackDepth(before.frame().map(depth -> depth - Long.BYTES), Optional.empty());
        }
        Set<Register> written = instruction.writes();
        return new StackDepth(
                written.contains(X86Registers.RSP) ? stackAfter() : before.stack(),
                written.contains(X86Registers.RBP) ? assigned(RBP) : before.frame());
    }

    private Optional<Long> stackAfter() {
        int growth = -instruction.decoded.getStackPointerIncrement();
        return growth == 0 || (instruction.is(Mnemonic.POP) && instruction.firstRegister() == RSP)
                ? assigned(RSP)
                : before.stack().map(depth -> depth + growth);
    }

    private Optional<Long> assigned(int register) {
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
        return register == RSP ? before.stack() : register == RBP ? before.frame() : Optional.empty();
    }
}
