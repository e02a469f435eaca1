package tracegate.target.unwind;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static tracegate.arch.known.Architectures.HOST;

import java.nio.ByteBuffer;

/** The part of a stack that a sample has copied. */
record StackMemory(long start, ByteBuffer copy) {
    static StackMemory of(UserSample sample) {
        return new StackMemory(
                sample.registers().getOrDefault(HOST.registers().stackPointer(), CallRegisters.UNKNOWN),
                sample.stack().slice().order(LITTLE_ENDIAN));
    }

    boolean isCopied(long address) {
        return address - start >= 0 && address - start <= copy.limit() - Long.BYTES;
    }

    long word(long address) {
        return isCopied(address) ? copy.getLong((int) (address - start)) : CallRegisters.UNKNOWN;
    }
}
