package tracegate.result.run;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.result.layout.SavedLink;
import tracegate.target.unwind.StackEntry;

class WalkedStackTest {
    private static final long TEXT = 0xffff8000_80000000L;
    private static final List<String> FUNCTIONS = List.of("outer", "caller", "leaf", "interrupt");

    /** Each function has a frame record from its offset 0x10 on. */
    private static final KnownCode CODE =
            new KnownCode(WalkedStackTest::describe, _ -> "", address -> (address & 0xff) < 0x10);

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

    /** "PLACE>LINK" stands for a saved link. */
    private static long wordOf(String text) {
        String[] parts = text.split(">", -1);
        return parts.length == 1
                ? at(text)
                : SavedLink.MARK
                        | (at(parts[0]) & 0xffffffffL) << SavedLink.ADDRESS_SHIFT
                        | (at(parts[1]) & 0xffffffffL);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            leaf outer+0x18                           | caller+0x14 | leaf caller+0x14 outer+0x18
            leaf+0x8 outer+0x18                       | caller+0x14 | leaf+0x8 caller+0x14 outer+0x18
            leaf+0x8 leaf+0x20                        | leaf+0x20   | leaf+0x8 leaf+0x20 leaf+0x20
            leaf+0x18 leaf+0x20                       | leaf+0x20   | leaf+0x18 leaf+0x20
            leaf+0x28 caller+0x14                     | outer+0x18  | leaf+0x28 caller+0x14
            leaf+0x8 caller+0x14                      | outer       | leaf+0x8 caller+0x14
            leaf+0x8 outer+0x18 leaf+0x8>caller+0x14  | interrupt   | leaf+0x8 caller+0x14 outer+0x18
            interrupt+0x20 leaf+0x28 leaf+0x28>caller+0x14 | outer  | interrupt+0x20 leaf+0x28
            interrupt+0x20 leaf+0x8 interrupt+0x20 leaf+0x8 leaf+0x8>caller+0x14 leaf+0x8>outer+0x18 | outer \
                | interrupt+0x20 leaf+0x8 caller+0x14 interrupt+0x20 leaf+0x8 outer+0x18
            """)
    void aLinkRegisterGivesTheCallerOnlyWhereTheWalkHasMissedIt(String walked, String link, String whole) {
        List<Long> words =
                Stream.of(walked.split(" ", -1)).map(WalkedStackTest::wordOf).toList();

        assertThat(LongStream.of(at(link), at(link) ^ 0x5a21L << 48))
                .allSatisfy(plainOrSigned -> assertThat(CallStack.of(
                                        new WalkedStack(
                                                SavedLink.addressesAmong(words),
                                                words.getFirst(),
                                                plainOrSigned,
                                                SavedLink.among(words)),
                                        CODE)
                                .entries())
                        .map(StackEntry::name)
                        .containsExactly(whole.split(" ", -1)));
    }

    @Test
    void noWordOfAProgramsStackIsASavedLink() {
        List<Long> words = List.of(0x401000L, SavedLink.MARK | 0x1234);

        assertThat(SavedLink.addressesAmong(words)).isEqualTo(words);
    }
}
