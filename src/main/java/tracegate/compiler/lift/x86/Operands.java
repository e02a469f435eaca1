package tracegate.compiler.lift.x86;

import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.extend;

import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.MemorySize;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.compiler.lift.symbolic.Surroundings;
import tracegate.platform.bpf.AluOp;

/** The operands of one instruction, numbered as Intel writes them: the destination is 0. */
record Operands(Instruction instruction, RegisterFile registers, Surroundings surroundings) {
    /** The width of the first. */
    int bits() {
        return bitsOf(0);
    }

    int bitsOf(int operand) {
        return instruction.getOpKind(operand) == OpKind.REGISTER
                ? RegisterFile.bitsOf(instruction.getOpRegister(operand))
                : MemorySize.getSize(instruction.getMemorySize()) * Byte.SIZE;
    }

    int count() {
        return instruction.getOpCount();
    }

    boolean isMemory(int operand) {
        return instruction.getOpKind(operand) == OpKind.MEMORY;
    }

    /** Zero-extended, but for a constant, whose bits above the instruction's width mean nothing. */
    Expr read(int operand) {
        return switch (instruction.getOpKind(operand)) {
            case OpKind.REGISTER -> registers.read(instruction.getOpRegister(operand));
            case OpKind.MEMORY -> surroundings.load(address(), bitsOf(operand) / Byte.SIZE);
            case OpKind.IMMEDIATE8,
                    OpKind.IMMEDIATE16,
                    OpKind.IMMEDIATE32,
                    OpKind.IMMEDIATE64,
                    OpKind.IMMEDIATE8TO16,
                    OpKind.IMMEDIATE8TO32,
                    OpKind.IMMEDIATE8TO64,
                    OpKind.IMMEDIATE32TO64 -> Expr.of(instruction.getImmediate(operand));
            default -> throw new NotUnderstood("has an operand of an unusual kind");
        };
    }

    Expr readSigned(int operand) {
        return extend(read(operand), bitsOf(operand), true);
    }

    void write(int operand, Expr value) {
        if (isMemory(operand)) {
            surroundings.store(address(), bitsOf(operand) / Byte.SIZE, value);
        } else {
            registers.write(instruction.getOpRegister(operand), value);
        }
    }

    /** The offset of the operand in memory, within its segment. */
    Expr offset() {
        Expr address = Expr.of(instruction.getMemoryDisplacement64());
        int base = instruction.getMemoryBase();
        int index = instruction.getMemoryIndex();
        if (base != Register.NONE && !instruction.isIPRelativeMemoryOperand()) {
            address = alu(AluOp.ADD, registers.read(base), address);
        }
        if (index != Register.NONE) {
            address = alu(AluOp.ADD, address, alu(AluOp.MUL, registers.read(index), instruction.getMemoryIndexScale()));
        }
        return Register.isGPR32(base) || Register.isGPR32(index) ? extend(address, Integer.SIZE, false) : address;
    }

    Expr address() {
        return switch (instruction.getSegmentPrefix()) {
            case Register.GS -> surroundings.perCpu(offset());
            case Register.FS -> throw new NotUnderstood("uses a program's segment");
            default -> offset();
        };
    }
}
