package tracegate.result.run;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.target.unwind.StackEntry;

class WalkedStackTest {
    private static final long TEXT = 0xffff8000_80000000L;
    private static final List<String> FUNCTIONS = List.of("outer", "caller", "leaf", "leaf.cold");

    private static long at(String place) {
        String[] parts = place.split("\\+0x", -1);
        return TEXT + 0x100L * FUNCTIONS.indexOf(parts[0]) + (parts.length > 1 ? Long.parseLong(parts[1], 16) : 0);
    }

    private static String describe(long address) {
        long offset = address - TEXT;
        return offset < 0 || offset >= 0x100L * FUNCTIONS.size()
                ? "0x" + Long.toHexString(address)
                : FUNCTIONS.get((int) offset / 0x100)
                        + (offset % 0x100 == 0 ? "" : "+0x" + Long.toHexString(offset % 0x100));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            leaf outer+0x8                | caller+0x4    | leaf caller+0x4 outer+0x8
            leaf+0x8 outer+0x8            | caller+0x4    | leaf+0x8 caller+0x4 outer+0x8
            leaf leaf+0x20                | leaf+0x20     | leaf leaf+0x20 leaf+0x20
            leaf+0x8 caller+0x4           | caller+0x4    | leaf+0x8 caller+0x4
            leaf+0x28 caller+0x4          | leaf+0x20     | leaf+0x28 caller+0x4
            leaf+0x28 caller+0x4          | leaf.cold+0x4 | leaf+0x28 caller+0x4
            leaf+0x28 caller+0x4          | outer         | leaf+0x28 caller+0x4
            """)
    void theLinkRegisterGivesTheCallerOnlyWhereTheWalkHasMissedIt(String walked, String link, String whole) {
        List<Long> addresses =
                Stream.of(walked.split(" ", -1)).map(WalkedStackTest::at).toList();

        assertThat(LongStream.of(at(link), at(link) ^ 0x5a21L << 48))
                .allSatisfy(plainOrSigned -> assertThat(CallStack.withLines(
                                        new WalkedStack(addresses, addresses.getFirst(), plainOrSigned),
                                        WalkedStackTest::describe,
                                        _ -> "")
                                .entries())
                        .map(StackEntry::name)
                        .containsExactly(whole.split(" ", -1)));
    }
}
