package tracegate.arch.arm64;

import java.util.List;
import tracegate.arch.JumpTest;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Width;

/** A test of the flags N, Z, C and V, by its number in an instruction. An odd number is the opposite of the number before it. */
public record Condition(int code) {
    static final Condition ALWAYS = new Condition(14);
    static final Condition CARRY = new Condition(2);

    /** Where the processor's state has the four flags, of which V is the lowest. */
    static final int SHIFT = 28;

    private static final long SIGN = 8L << SHIFT;
    private static final long ZERO = 4L << SHIFT;
    private static final long CARRIED = 2L << SHIFT;
    private static final long OVERFLOWED = 1L << SHIFT;

    /** What the even numbers test, named for the subtraction that has set the flags. */
    public enum Test {
        EQUAL,
        NOT_LOWER,
        NEGATIVE,
        OVERFLOW,
        HIGHER,
        NOT_LESS,
        GREATER,
        ALWAYS;

        public boolean holdsWith(long state) {
            boolean isZero = (state & ZERO) != 0;
            boolean isNotLess = ((state & SIGN) != 0) == ((state & OVERFLOWED) != 0);
            return switch (this) {
                case EQUAL -> isZero;
                case NOT_LOWER -> (state & CARRIED) != 0;
                case NEGATIVE -> (state & SIGN) != 0;
                case OVERFLOW -> (state & OVERFLOWED) != 0;
                case HIGHER -> (state & CARRIED) != 0 && !isZero;
                case NOT_LESS -> isNotLess;
                case GREATER -> isNotLess && !isZero;
                case ALWAYS -> true;
            };
        }
    }

    private static final List<Test> TESTS = List.of(Test.values());

    public Test test() {
        return TESTS.get(code >> 1);
    }

    public boolean isReversed() {
        return (code & 1) != 0 && test() != Test.ALWAYS;
    }

    boolean holdsWith(long state) {
        return test().holdsWith(state) != isReversed();
    }

    JumpTest asJumpTest() {
        return JumpTest.of(Arm64Registers.FLAGS, List.of(OVERFLOWED, CARRIED, ZERO, SIGN), this::holdsWith);
    }

    /** Both words have their sign in the top bit. */
    static long stateAfter(AluOp operator, long left, long right) {
        long result = operator.apply(Width.W64, left, right);
        boolean carries = operator == AluOp.SUB
                ? Long.compareUnsigned(left, right) >= 0
                : operator == AluOp.ADD && Long.compareUnsigned(result, left) < 0;
        boolean overflows = operator != AluOp.AND
                && ((operator == AluOp.SUB ? left ^ right : ~(left ^ right)) & (left ^ result)) < 0;
        return (result < 0 ? SIGN : 0)
                | (result == 0 ? ZERO : 0)
                | (carries ? CARRIED : 0)
                | (overflows ? OVERFLOWED : 0);
    }
}
