package tracegate.arch.x86;

import com.github.icedland.iced.x86.ConditionCode;
import java.util.List;

/** The conditions of jumps. */
public final class FlagTests {
    static final long CARRY = 1;
    private static final long PARITY = 1 << 2;
    private static final long ZERO = 1 << 6;
    private static final long SIGN = 1 << 7;
    private static final long OVERFLOW = 1 << 11;

    static final List<Long> MASKS = List.of(CARRY, PARITY, ZERO, SIGN, OVERFLOW);

    private FlagTests() {}

    /** Both words have their sign in the top bit. */
    static long afterSubtracting(long left, long right) {
        long difference = left - right;
        return (Long.compareUnsigned(left, right) < 0 ? CARRY : 0)
                | (difference == 0 ? ZERO : 0)
                | (difference < 0 ? SIGN : 0)
                | (((left ^ right) & (left ^ difference)) < 0 ? OVERFLOW : 0);
    }

    static boolean holds(int condition, long flags) {
        boolean isLess = ((flags & SIGN) != 0) != ((flags & OVERFLOW) != 0);
        return switch (condition) {
            case ConditionCode.O -> (flags & OVERFLOW) != 0;
            case ConditionCode.B -> (flags & CARRY) != 0;
            case ConditionCode.E -> (flags & ZERO) != 0;
            case ConditionCode.BE -> (flags & (CARRY | ZERO)) != 0;
            case ConditionCode.S -> (flags & SIGN) != 0;
            case ConditionCode.P -> (flags & PARITY) != 0;
            case ConditionCode.L -> isLess;
            case ConditionCode.LE -> isLess || (flags & ZERO) != 0;
            case ConditionCode.NONE -> false;
            // Each remaining condition code is the opposite of the code before it.
            default -> !holds(condition - 1, flags);
        };
    }
}
