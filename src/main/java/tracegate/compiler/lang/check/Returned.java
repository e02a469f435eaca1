package tracegate.compiler.lang.check;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.IntFunction;
import tracegate.compiler.lang.abi.CallingConvention;
import tracegate.compiler.lang.abi.DwarfLocation;
import tracegate.target.types.Type;

/** A function's result, where the C calling convention has it. */
public final class Returned {
    private static final int CALLERS_FOR_WIDTH = 16;

    private Returned() {}

    /**
     * For a function whose callers the compiler has all seen.
     *
     * @param declared empty if nothing declares it, and then it is a number as wide as its callers take it to be
     * @param bitsUsed as {@code ResultEvidence} gives them
     */
    public static Typed ifComputed(Optional<Type> declared, IntFunction<OptionalInt> bitsUsed) {
        Typed promised = of(declared.orElse(Type.LONG));
        if (promised instanceof Typed.Unavailable) {
            return promised;
        }
        // One caller may keep only a part of a result, so a width is taken from several.
        OptionalInt bits = bitsUsed.apply(declared.isPresent() ? 1 : CALLERS_FOR_WIDTH);
        if (bits.isEmpty()) {
            return new Typed.Unavailable(
                    promised.type(),
                    "may not be computed, since no caller uses it; $"
                            + HOST.calls().returned() + " has the bare register");
        }
        return declared.isEmpty() && bits.getAsInt() == Integer.SIZE ? of(Type.INT) : promised;
    }

    public static Typed of(Type declared) {
        Type type = Type.defined(declared);
        if (type.equals(Type.VOID)) {
            return new Typed.Unavailable(type, "does not exist, since the function returns nothing");
        }
        // A result is returned in one register if, as an argument, it would be passed in one register.
        return CallingConvention.locate(Type.VOID, List.of(type)).getFirst() instanceof DwarfLocation.InRegister
                ? new Typed.InWord(type, Term.Given.register(HOST.calls().returned()), 0)
                : new Typed.Unavailable(
                        type, "is not returned in $" + HOST.calls().returned() + ", where a probe can read it");
    }
}
