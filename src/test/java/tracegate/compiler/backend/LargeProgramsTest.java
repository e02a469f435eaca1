package tracegate.compiler.backend;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static tracegate.testing.Bytecode.expression;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.compiler.bytecode.Expression;
import tracegate.engine.probe.Verified;
import tracegate.platform.bpf.Program;

/** Scripts at the limits of the stack and the verifier, run in the real kernel. */
@Tag("root")
class LargeProgramsTest {
    private static final KernelRig RIG = new KernelRig();

    @AfterAll
    static void close() {
        RIG.close();
    }

    @Test
    void givesUpSharingRatherThanOverflowTheStack() {
        String products = IntStream.range(0, 100)
                .mapToObj(i -> "reg 5; const16 " + (1001 + 2 * i) + "; mul; bit_xor; ")
                .collect(joining());

        assertAgrees(condition(expression("const8 0; " + products + "const8 1; add; " + products + "end")), true);
    }

    @Test
    void aLongSumOfChoicesLoadsInOneFormOrTheOther() {
        String choices = IntStream.range(0, 60)
                .mapToObj(i ->
                        "reg 5; const8 %d; rsh_unsigned; const8 1; bit_and; if_goto a%d; const8 0; goto b%d; a%d: const64 %d; b%d: add; "
                                .formatted(i, i, i, i, 1L << i, i))
                .collect(joining());

        BytecodeScript script = condition(expression("const8 0; " + choices + "const16 1234; equal; end"));

        assertAgrees(script, true);
    }

    @Test
    void aCautiousProgramVerifiesWithAsManyReadsAsTheCheckerAllows() {
        String read = "reg 5; const16 %d; add; ref32; add; ";
        Function<Integer, BytecodeScript> reads = count -> condition(expression("const8 0; "
                + IntStream.range(0, count).mapToObj(read::formatted).collect(joining()) + "end"));

        assertAgrees(reads.apply(400), false);
        assertThatThrownBy(() -> RIG.compile(reads.apply(401), Translation.OPTIMISED, true))
                .hasMessageContaining("limit is 400");
    }

    private static void assertAgrees(BytecodeScript script, boolean fast) {
        long[] arguments = {1234, 0, 0, 0, 0, 0};
        List<Long> variables = List.of(0L, 0L, 0L);
        for (Translation translation : Translation.values()) {
            Verified verified = RIG.verify(script, translation, fast);
            try (Program program = verified.program()) {
                assertThat(RIG.hit(program, verified.units().getFirst().frame(), arguments, variables))
                        .isEqualTo(new Oracle((_, _) -> new byte[0], 0, arguments, variables).hit(script));
            }
        }
    }

    private static BytecodeScript condition(Expression condition) {
        return new BytecodeScript(Optional.of(condition), Set.of(), List.of(), false, 0);
    }
}
