package tracegate.compiler.bytecode;

import static tracegate.arch.known.Architectures.HOST;

import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.compiler.backend.Places;
import tracegate.target.kernel.StandIns;

/** Recognises the addresses in bytecode that do not mean ordinary memory. */
record Accesses(Places places) {
    sealed interface Place {}

    record Ordinary() implements Place {}

    /** Part of the 8 bytes of {@code current}. */
    record CurrentTask(int byteOffset) implements Place {}

    /** Part of the 8 bytes of an event's argument. */
    record EventArgument(Register register, int byteOffset) implements Place {}

    record PerCpu(long origin) implements Place {}

    /** Whether any expression of the script reads a per-CPU variable. */
    boolean readsPerCpu(BytecodeScript script) {
        return accesses(script).anyMatch(PerCpu.class::isInstance);
    }

    static boolean isAccess(BytecodeInstruction instruction) {
        return instruction.opcode().readsValue() || instruction.opcode().collectsMemory();
    }

    Place of(Expression expression, BytecodeInstruction access) {
        return switch (expression.addressOf(access)) {
            case Known.Exactly(long address)
            when access.opcode() != Opcode.TRACENZ -> at(address, expression.lengthOf(access));
            case Known.Exactly(long address) -> inMemory(address);
            case Known.Indexed(long base) -> inMemory(base);
            case Known.Nothing _ -> new Ordinary();
        };
    }

    /** Whether what a {@code trace} instruction collects can be read as one number. */
    boolean isValue(Expression expression, BytecodeInstruction access) {
        long length = expression.lengthOf(access);
        return switch (of(expression, access)) {
            case CurrentTask _, EventArgument _ -> true;
            case PerCpu _, Ordinary _ ->
                access.opcode() != Opcode.TRACENZ && length <= Long.BYTES && Long.bitCount(length) == 1;
        };
    }

    private Stream<Place> accesses(BytecodeScript script) {
        return script.expressions().stream()
                .flatMap(expression -> expression.instructions().stream()
                        .filter(Accesses::isAccess)
                        .map(i -> of(expression, i)));
    }

    private Place at(long address, long length) {
        int byteOffset = Math.floorMod(address, Long.BYTES);
        long word = address - byteOffset;
        if (length >= 0 && length <= Long.BYTES - byteOffset) {
            if (word == StandIns.CURRENT) {
                return new CurrentTask(byteOffset);
            }
            long index = (word - StandIns.EVENT_ARGUMENTS) / Long.BYTES;
            if (index >= 0 && index < HOST.calls().eventArguments().size()) {
                return new EventArgument(HOST.calls().eventArguments().get((int) index), byteOffset);
            }
        }
        return inMemory(address);
    }

    private Place inMemory(long address) {
        return places.windowAt(address)
                .<Place>map(window -> new PerCpu(window.origin()))
                .orElseGet(Ordinary::new);
    }
}
