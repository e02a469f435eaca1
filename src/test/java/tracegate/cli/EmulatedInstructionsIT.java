package tracegate.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** A uprobe at a function moves on to an instruction that takes one trap, where that changes nothing that is seen. */
class EmulatedInstructionsIT {
    private static final String PROGRAM =
            Scratch.compile("emulated.c", "emulated", "-O1").toString();

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            F --collect arg1                       | 8   | arg1=1 arg1=2 arg1=3
            F --collect arg2                       | 0   | arg2=-1 arg2=-2 arg2=-3
            F --collect arg1 F+4 --collect '$rdi'  | 0 4 | arg1=1 $rdi=1 arg1=2 $rdi=2 arg1=3 $rdi=3
            F --collect 'sym($rip)' --count 1      | 8   | sym($rip)=doubled
            """, quoteCharacter = '"')
    void itMovesOnlyPastWhatItDoesNotUse(String probes, String offsets, String values) {
        String typed = probes.replace("F", PROGRAM + ":doubled");

        Outcome explain = Tracegate.typed("explain --children " + typed);
        Outcome trace = Tracegate.typed("trace " + typed + " -- " + PROGRAM);

        Transcript text = new Transcript(explain.out());
        long entry = Long.decode(text.matches("Location: doubled at (\\w+)").getFirst());
        assertThat(text.matches("Hook: uprobe .*\\+(0x\\w+)").stream()
                        .map(place -> Long.toString(Long.decode(place) - entry)))
                .containsExactly(offsets.split(" ", -1));
        assertThat(trace.out()
                        .lines()
                        .map(line -> line.replaceFirst(".*: ", ""))
                        .collect(joining(" ")))
                .as(trace.err())
                .isEqualTo(values);
    }
}
