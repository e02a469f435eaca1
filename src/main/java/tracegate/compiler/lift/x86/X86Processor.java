package tracegate.compiler.lift.x86;

import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.extend;
import static tracegate.compiler.lift.symbolic.Algebra.plus;

import com.github.icedland.iced.x86.ConditionCode;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.MemorySize;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import com.github.icedland.iced.x86.dec.Decoder;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import tracegate.arch.x86.X86;
import tracegate.compiler.lift.symbolic.Algebra;
import tracegate.compiler.lift.symbolic.CallingProcessor;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.compiler.lift.symbolic.Surroundings;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.support.Memory;

/** The symbolic processor for x86-64. */
public final class X86Processor extends CallingProcessor {

    private static final List<Integer> ARGUMENTS =
            List.of(Register.RDI, Register.RSI, Register.RDX, Register.RCX, Register.R8, Register.R9);

    private final Memory code;
    private final Surroundings surroundings;
    private final RegisterFile registers;

    private Flags flags = Flags.UNKNOWN;

    private X86Processor(Memory code, Surroundings surroundings, RegisterFile registers, List<Long> returns) {
        super(returns);
        this.code = code;
        this.surroundings = surroundings;
        this.registers = registers;
    }

    /** A processor that is at the first instruction of a call. */
    public static X86Processor calling(long function, List<Expr> arguments, Memory code, Surroundings surroundings) {
        X86Processor processor = new X86Processor(code, surroundings, new RegisterFile(), new ArrayList<>());
        processor.registers.write(Register.RSP, Expr.Area.STACK);
        for (int i = arguments.size() - 1; i >= 0; i--) {
            if (i < ARGUMENTS.size()) {
                processor.registers.write(ARGUMENTS.get(i), arguments.get(i));
            } else {
                processor.push(arguments.get(i));
            }
        }
        processor.push(new Expr.Unknown("the address that it returns to"));
        processor.returns.add(CALLER);
        processor.next = function;
        return processor;
    }

    @Override
    public X86Processor copyInto(Surroundings other) {
        X86Processor copy = new X86Processor(code, other, new RegisterFile(registers), new ArrayList<>(returns));
        copy.flags = flags;
        copy.next = next;
        return copy;
    }

    @Override
    public Expr argument(int index) {
        return registers.read(ARGUMENTS.get(index));
    }

    @Override
    public Expr result() {
        return registers.read(Register.RAX);
    }

    @Override
    public void returnWith(Expr result) {
        Stream.concat(ARGUMENTS.stream(), Stream.of(Register.R10, Register.R11)).forEach(registers::forget);
        registers.write(Register.RAX, result);
        flags = Flags.UNKNOWN;
        leaveFunction();
    }

    @Override
    public void leaveFunction() {
        returnTo(pop());
    }

    @Override
    public long afterNext() {
        return decode().getNextIP();
    }

    @Override
    public boolean isAtTrap() {
        Instruction instruction = decode();
        return instruction.getMnemonic() == Mnemonic.UD2
                || (instruction.getMnemonic() == Mnemonic.UD1 && instruction.getMemoryBase() == Register.EAX);
    }

    @Override
    public void step() {
        Instruction instruction = decode();
        Operands operands = new Operands(instruction, registers, surroundings);
        if (instruction.getConditionCode() != ConditionCode.NONE) {
            runConditional(operands);
            return;
        }
        if (instruction.getMnemonic() == Mnemonic.ADC || instruction.getMnemonic() == Mnemonic.SBB) {
            // Compilers choose between constants with these, and each path then has a constant.
            flags = flags.with(
                    Flags.Condition.BELOW,
                    surroundings.holds(flags.test(Flags.Condition.BELOW)) ? Expr.ONE : Expr.ZERO);
        }
        next = instruction.getNextIP();
        switch (instruction.getMnemonic()) {
            case Mnemonic.NOP, Mnemonic.ENDBR64, Mnemonic.LFENCE, Mnemonic.PREFETCHT0, Mnemonic.PREFETCHNTA -> {}
            case Mnemonic.MOV, Mnemonic.MOVZX -> operands.write(0, operands.read(1));
            case Mnemonic.MOVSX, Mnemonic.MOVSXD -> operands.write(0, operands.readSigned(1));
            case Mnemonic.LEA -> operands.write(0, operands.offset());
            case Mnemonic.XCHG -> exchange(operands);
            case Mnemonic.CBW -> registers.write(Register.AX, signed(Register.AL));
            case Mnemonic.CWDE -> registers.write(Register.EAX, signed(Register.AX));
            case Mnemonic.CDQE -> registers.write(Register.RAX, signed(Register.EAX));
            case Mnemonic.CDQ -> registers.write(Register.EDX, Algebra.signOf(signed(Register.EAX)));
            case Mnemonic.CQO -> registers.write(Register.RDX, Algebra.signOf(signed(Register.RAX)));
            case Mnemonic.PUSH -> push(operands.read(0));
            case Mnemonic.POP -> operands.write(0, pop());
            case Mnemonic.LEAVE -> {
                registers.write(Register.RSP, registers.read(Register.RBP));
                registers.write(Register.RBP, pop());
            }
            case Mnemonic.JMP -> next = targetOf(instruction);
            case Mnemonic.CALL -> call(targetOf(instruction));
            case Mnemonic.RET -> leaveFunction();
            default -> {
                if (instruction.isStringInstruction()) {
                    runOnBlock(instruction);
                } else {
                    flags = new Arithmetic(operands, flags)
                            .run(instruction.getMnemonic())
                            .orElseThrow(() -> unknown(instruction));
                }
            }
        }
    }

    private Instruction decode() {
        return new Decoder(Long.SIZE, code.read(next, X86.ARCHITECTURE.code().maxLength()), next).decode();
    }

    private void runConditional(Operands operands) {
        Instruction instruction = operands.instruction();
        Expr condition = flags.testCode(instruction.getConditionCode());
        long following = instruction.getNextIP();
        if (instruction.isJccShortOrNear()) {
            following = surroundings.holds(condition) ? instruction.getNearBranchTarget() : following;
        } else if (instruction.getOp0Kind() == OpKind.NEAR_BRANCH64 || operands.count() > 2) {
            throw unknown(instruction);
        } else {
            boolean isMove = operands.count() == 2;
            operands.write(0, isMove ? operands.read(surroundings.holds(condition) ? 1 : 0) : condition);
        }
        next = following;
    }

    /** The kernel never sets the direction flag. */
    private void runOnBlock(Instruction instruction) {
        int size = MemorySize.getSize(instruction.getMemorySize());
        Expr count = alu(AluOp.MUL, instruction.getRepPrefix() ? registers.read(Register.RCX) : Expr.ONE, size);
        Expr to = registers.read(Register.RDI);
        if (instruction.getOp0Kind() != OpKind.MEMORY_ESRDI) {
            throw unknown(instruction);
        }
        if (instruction.getOp1Kind() == OpKind.MEMORY_SEG_RSI && instruction.getSegmentPrefix() == Register.NONE) {
            surroundings.copy(to, registers.read(Register.RSI), count);
            registers.write(Register.RSI, alu(AluOp.ADD, registers.read(Register.RSI), count));
        } else if (instruction.getMnemonic() != Mnemonic.INSB
                && registers.read(instruction.getOp1Register()).equals(Expr.ZERO)) {
            surroundings.fill(to, Expr.ZERO, count);
        } else {
            throw unknown(instruction);
        }
        registers.write(Register.RDI, alu(AluOp.ADD, to, count));
        if (instruction.getRepPrefix()) {
            registers.write(Register.RCX, Expr.ZERO);
        }
    }

    private static void exchange(Operands operands) {
        Expr first = operands.read(0);
        operands.write(0, operands.read(1));
        operands.write(1, first);
    }

    private Expr signed(int register) {
        return extend(registers.read(register), RegisterFile.bitsOf(register), true);
    }

    private void call(long function) {
        push(Expr.of(next));
        returns.add(next);
        next = function;
    }

    private void push(Expr value) {
        registers.write(Register.RSP, plus(registers.read(Register.RSP), -Long.BYTES));
        surroundings.store(registers.read(Register.RSP), Long.BYTES, value);
    }

    private Expr pop() {
        Expr top = registers.read(Register.RSP);
        registers.write(Register.RSP, plus(top, Long.BYTES));
        return surroundings.load(top, Long.BYTES);
    }

    private static long targetOf(Instruction instruction) {
        if (instruction.getOp0Kind() != OpKind.NEAR_BRANCH64) {
            throw new NotUnderstood("calls or jumps through a pointer");
        }
        return instruction.getNearBranchTarget();
    }

    private NotUnderstood unknown(Instruction instruction) {
        byte[] bytes = code.read(instruction.getIP(), instruction.getLength());
        return new NotUnderstood(
                "has the instruction " + HexFormat.ofDelimiter(" ").formatHex(bytes));
    }
}
