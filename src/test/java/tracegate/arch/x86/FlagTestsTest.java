package tracegate.arch.x86;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.arch.known.Architectures.HOST;

import java.util.Map;
import java.util.function.BiPredicate;
import org.junit.jupiter.api.Test;
import tracegate.arch.Instruction;

class FlagTestsTest {
    private static final int[] VALUES = {0, 1, 2, -1, 127, -128};

    /** As {@code cmp} of two bytes leaves them. */
    private static long flagsOf(int left, int right) {
        byte result = (byte) (left - right);
        return ((left & 0xff) < (right & 0xff) ? 1 : 0)
                | (Integer.bitCount(result & 0xff) % 2 == 0 ? 1 << 2 : 0)
                | (result == 0 ? 1 << 6 : 0)
                | (result < 0 ? 1 << 7 : 0)
                | (result != left - right ? 1 << 11 : 0);
    }

    @Test
    void eachJumpIsTakenWhenItsComparisonHolds() {
        Map<Integer, BiPredicate<Integer, Integer>> byOpcode = Map.of(
                0x70, (a, b) -> (byte) (a - b) != a - b,
                0x72, (a, b) -> (a & 0xff) < (b & 0xff),
                0x74, Integer::equals,
                0x76, (a, b) -> (a & 0xff) <= (b & 0xff),
                0x78, (a, b) -> (byte) (a - b) < 0,
                0x7a, (a, b) -> Integer.bitCount((a - b) & 0xff) % 2 == 0,
                0x7c, (a, b) -> a < b,
                0x7e, (a, b) -> a <= b);

        byOpcode.forEach((opcode, holds) -> {
            for (int a : VALUES) {
                for (int b : VALUES) {
                    assertThat(jump(opcode).jumpTest().isTakenWith(flagsOf(a, b)))
                            .isEqualTo(holds.test(a, b));
                    assertThat(jump(opcode + 1).jumpTest().isTakenWith(flagsOf(a, b)))
                            .isEqualTo(!holds.test(a, b));
                }
            }
        });
    }

    private static Instruction jump(int opcode) {
        return HOST.code()
                .decode(new byte[] {(byte) opcode, 0}, 0)
                .instructions()
                .getFirst();
    }
}
