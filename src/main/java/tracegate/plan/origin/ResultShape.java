package tracegate.plan.origin;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import tracegate.arch.FlowGraph;
import tracegate.arch.RegisterFate;
import tracegate.compiler.lang.check.Typed;
import tracegate.plan.follow.Callees;
import tracegate.platform.linux.Errno;
import tracegate.target.types.Type;

/**
 * How to read a function's result from its register.
 *
 * @param bits 0 if nothing declares it
 * @param failsWithZero whether it is a pointer or a truth value, or may be
 */
record ResultShape(int bits, boolean failsWithZero) {
    /** Stands for a pointer to something. */
    private static final long SOME_ADDRESS = 1L << 40 | 1;

    static ResultShape of(Callees.Callee function) {
        return function.result()
                .map(Typed::type)
                .map(type -> switch (type) {
                    case Type.Bool _ -> new ResultShape(Byte.SIZE, true);
                    case Type.Pointer _ -> new ResultShape(Long.SIZE, true);
                    default -> new ResultShape(Math.clamp(type.size() * (long) Byte.SIZE, Byte.SIZE, Long.SIZE), false);
                })
                .orElse(new ResultShape(0, true));
    }

    /** Where nothing declares the result, the caller's code may show that it is only a byte. */
    ResultShape asUsedAt(FlowGraph caller, long afterCall) {
        return bits == 0
                        && RegisterFate.of(HOST.calls().result(), caller, afterCall)
                                        .bitsRead()
                                == Byte.SIZE
                ? new ResultShape(Byte.SIZE, true)
                : this;
    }

    long valueOf(long register) {
        return bits == 0 ? register >>> Integer.SIZE == 0 ? (int) register : register : register << -bits >> -bits;
    }

    boolean isFailure(long register) {
        long value = valueOf(register);
        return value < 0 ? value >= -Errno.HIGHEST : value == 0 && failsWithZero;
    }

    boolean areEqual(long register, long other) {
        return valueOf(register) == valueOf(other);
    }

    /** What the function might have returned in place of this failure. */
    List<Long> successesFor(long failure) {
        return valueOf(failure) == 0 || bits == Long.SIZE
                ? List.of(bits == Byte.SIZE ? 1 : SOME_ADDRESS, 0L)
                : List.of(0L, 1L);
    }
}
