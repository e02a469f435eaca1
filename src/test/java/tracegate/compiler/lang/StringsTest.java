package tracegate.compiler.lang;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.foreign.Arena;
import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.compiler.backend.KernelRig;
import tracegate.compiler.lang.check.Term;

/** Questions about strings run in the kernel, and must be answered as the C library answers them. */
@Tag("root")
class StringsTest {
    private static final String ORACLE = """
            #include <fnmatch.h>
            #include <string.h>
            #define SIGN(x) (((x) > 0) - ((x) < 0))
            long equal(char *s, char *t) { return !strcmp(s, t); }
            long glob(char *s, char *t) { return !fnmatch(t, s, 0); }
            long compare(char *s, char *t) { return SIGN(strcmp(s, t)); }
            long compare3(char *s, char *t) { return SIGN(strncmp(t, s, 3)); }
            long find(char *s, char *t) { return (long) strstr(s, t); }
            long length(char *s, char *t) { return strlen(s) + strlen(t); }
            """;

    private static final Names NAMES = Names.ofArguments(Names.kernelTypes(), "char * s");
    private static final NativeLibrary LIBC = NativeLibrary.of("strings", ORACLE, "-O0");

    private final KernelRig rig = new KernelRig();
    private final Arena arena = Arena.ofConfined();

    @AfterEach
    void close() {
        rig.close();
        arena.close();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            equal    | s == "%s"                 | a b é          | 60
            compare  | strcmp(s, "%s")           | a b é          | 60
            compare3 | strncmp("%s", s, 3)       | a b é          | 60
            glob     | s ~ "%s"                  | a b * ? [ab] [!a] [a-c] | 60
            find     | strstr(s, "%s")           | a b            | 20
            length   | strlen(s) + strlen("%s")  | a              | 10
            """)
    void agreesWithTheCLibrary(String function, String expression, String alphabet, int rounds) throws Throwable {
        Random random = new Random(function.hashCode());
        Set<Long> answers = new HashSet<>();
        for (int round = 0; round < rounds; round++) {
            String literal = drawn(random, alphabet, 4);
            String subject = round % 5 == 0
                    ? literal.replace("é", "b")
                    : drawn(random, function.equals("glob") ? "a b c" : alphabet, round % 2 == 0 ? 4 : 100);
            long address = arena.allocateFrom(subject).address();
            long expected =
                    LIBC.call(function, address, arena.allocateFrom(literal).address());

            assertThat(rig.valueOf(NAMES.termOf(expression.formatted(literal)), true, address))
                    .as("%s of %s", expression.formatted(literal), subject)
                    .hasValue(expected);
            answers.add(expected);
        }
        assertThat(answers).hasSizeGreaterThan(1);
    }

    @Test
    void seesTheWholeOfALongString() {
        long address = arena.allocateFrom("x".repeat(4093) + "end").address();

        assertThat(rig.valueOf(NAMES.termOf("s ~ \"*xend\" ? strlen(s) : 0"), true, address))
                .hasValue(4096);
    }

    @Test
    void anUnreadableStringIsABadAddressEvenWhenItShouldDiffer() {
        assertThat(rig.valueOf(NAMES.termOf("s != \"a\""), true, 8)).isEmpty();
        assertThat(rig.valueOf(NAMES.termOf("!s || s != \"a\""), true, 0)).hasValue(1);
    }

    @Test
    void theVerifierTakesAsManySearchesAsAreAllowed() {
        long address = arena.allocateFrom("word7").address();
        IntFunction<Term> searches = count -> NAMES.termOf(IntStream.range(0, count)
                .mapToObj("strstr(s, \"d%d\")"::formatted)
                .collect(joining(" || ")));

        assertThat(rig.valueOf(searches.apply(8), true, address)).hasValue(1);
        assertThatThrownBy(() -> rig.valueOf(searches.apply(9), true, address)).hasMessageContaining("the limit is 8");
    }

    private static String drawn(Random random, String alphabet, int most) {
        String[] letters = alphabet.split(" ", -1);
        return random.ints(random.nextInt(most + 1), 0, letters.length)
                .mapToObj(i -> letters[i])
                .collect(joining());
    }
}
