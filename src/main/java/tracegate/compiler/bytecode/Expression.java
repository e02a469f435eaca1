package tracegate.compiler.bytecode;

import static java.util.stream.Collectors.joining;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import tracegate.platform.support.Failure;

/** Verified bytecode: it ends on every path, jumps only forward, keeps within its stack and collects fixed sizes. */
public final class Expression {
    public static final int MAX_BYTES = 8192;
    public static final int MAX_DEPTH = 32;

    private final byte[] code;
    private final StackAnalysis analysis;
    private final List<BytecodeInstruction> instructions;
    private final Set<BytecodeInstruction> increments;

    private Expression(byte[] code) {
        List<BytecodeInstruction> all = Decoder.decode(code);
        this.code = code;
        this.analysis = new StackAnalysis(all);
        this.instructions = all.stream().filter(analysis::reaches).toList();
        this.increments = Increments.in(instructions);
    }

    /** Decodes and verifies, or throws a {@link Failure} that names the offending offset. */
    public static Expression of(byte[] code) {
        if (code.length > MAX_BYTES) {
            throw new Failure(
                    "an expression has " + code.length + " bytes of bytecode, and the limit is " + MAX_BYTES,
                    "split it over several tracepoints");
        }
        return new Expression(code.clone());
    }

    /** What the protocol's M action asks for: memory at an offset from a register, or at a fixed address. */
    public static Expression collectingRange(OptionalInt register, long offset, long length) {
        ByteBuffer code = ByteBuffer.allocate(24);
        code.put((byte) Opcode.CONST64.code()).putLong(offset);
        if (register.isPresent()) {
            code.put((byte) Opcode.REG.code())
                    .putShort((short) register.getAsInt())
                    .put((byte) Opcode.ADD.code());
        }
        code.put((byte) Opcode.CONST64.code()).putLong(length);
        code.put((byte) Opcode.TRACE.code()).put((byte) Opcode.END.code());
        return of(Arrays.copyOf(code.array(), code.position()));
    }

    public byte[] code() {
        return code.clone();
    }

    /** The instructions that can be reached, in order. */
    public List<BytecodeInstruction> instructions() {
        return instructions;
    }

    public int depthBefore(BytecodeInstruction instruction) {
        return analysis.before(instruction).size();
    }

    public Known topBefore(BytecodeInstruction instruction) {
        return analysis.before(instruction).getLast();
    }

    /** What is known of the address that a {@code ref} or {@code trace} instruction is given. */
    public Known addressOf(BytecodeInstruction access) {
        List<Known> stack = analysis.before(access);
        return stack.get(stack.size() - access.opcode().pops());
    }

    /** How many bytes a {@code ref} or {@code trace} instruction covers; for {@code tracenz}, at most. */
    public long lengthOf(BytecodeInstruction access) {
        Opcode opcode = access.opcode();
        if (opcode.readsValue()) {
            return opcode.readSize();
        }
        return topBefore(access) instanceof Known.Exactly(long size) && opcode.pops() == 2 ? size : access.operand();
    }

    /**
     * Whether this {@code getv} or {@code setv} is half of {@code $n = $n + x}. If the {@code getv} pushes 0 and the
     * {@code setv} adds atomically and leaves the sum, the result is the same, and exact across CPUs.
     */
    public boolean isIncrement(BytecodeInstruction instruction) {
        return increments.contains(instruction);
    }

    /** Whether running the expression can change a variable or stop the run. */
    public boolean hasEffects() {
        return instructions.stream().anyMatch(i -> i.opcode() == Opcode.SETV || mayDivideByZero(i));
    }

    private boolean mayDivideByZero(BytecodeInstruction instruction) {
        return instruction.opcode().divides()
                && !(topBefore(instruction) instanceof Known.Exactly(long divisor) && divisor != 0);
    }

    /** Throws unless this can be a condition: it leaves a result and collects nothing. */
    public void requireCondition() {
        for (BytecodeInstruction instruction : instructions) {
            Opcode opcode = instruction.opcode();
            if (opcode.collectsMemory() || opcode == Opcode.TRACEV) {
                throw instruction.invalid("collects inside a condition", "move that to a collect action");
            }
            if (opcode == Opcode.END && depthBefore(instruction) == 0) {
                throw instruction.invalid("leaves a condition with no result", Decoder.REPHRASE);
            }
        }
    }

    @Override
    public String toString() {
        return instructions.stream()
                .map(i -> "%4d: %s\n".formatted(i.offset(), i))
                .collect(joining());
    }
}
