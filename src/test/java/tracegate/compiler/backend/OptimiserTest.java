package tracegate.compiler.backend;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static tracegate.testing.Bytecode.expression;

import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.arch.x86.X86Registers;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.compiler.bytecode.Expression;
import tracegate.platform.support.Failure;

class OptimiserTest {
    /** The paper's Table 3, byte for byte. */
    private static final String TABLE_3 = "2202260005162004162022032600041620041620021620" + "22002b1427";

    @Test
    void thePapersConditionTakesSixInstructions() {
        BytecodeScript script = condition(Expression.of(HexFormat.of().parseHex(TABLE_3)));

        assertThat(Offline.compile(script, Translation.OPTIMISED).code().countUnder(Compiled.CONDITION))
                .isEqualTo(6);
        assertThat(Offline.compile(script, Translation.ONE_TO_ONE).code().countUnder(Compiled.CONDITION))
                .isGreaterThan(30);
    }

    @Test
    void foldsConstants() {
        assertThat(ir("const8 2; const8 3; mul; reg 5; add; const8 1; add; end"))
                .contains("+ 7")
                .doesNotContain("*");
        assertThat(ir("const64 -1; const8 1; add; end")).doesNotContain("begin frame");
    }

    @Test
    void dropsExtensionsThatChangeNothing() {
        assertThat(ir("reg 5; ref8; ext 32; zero_ext 16; ext 64; reg 4; equal; end"))
                .doesNotContain("ext");
        assertThat(ir("reg 5; ref8; ext 8; reg 4; equal; end")).contains("ext8");
    }

    @Test
    void branchesStraightToTheOutcomeOfAShortCircuit() {
        String and = "reg 5; const8 1; equal; if_goto b; goto no; b: reg 4; const8 2; equal; if_goto yes; goto no;"
                + "yes: const8 1; goto out; no: const8 0; out: end";

        assertThat(Offline.compile(condition(expression(and)), Translation.OPTIMISED)
                        .code()
                        .countUnder(Compiled.CONDITION))
                .isEqualTo(4);
    }

    @Test
    void readsOnceWhatTheConditionTestsAndAnActionCollects() {
        BytecodeScript script = new BytecodeScript(
                Optional.of(expression("reg 5; ref64; const8 8; add; ref32; end")),
                Set.of(),
                List.of(expression("reg 5; trace_quick 8; ref64; const8 8; add; const8 4; trace; end")),
                false,
                0);

        assertThat(ir(script)).containsOnlyOnce("load64").containsOnlyOnce("load32");
    }

    @Test
    void dropsTheArithmeticOfACollect() {
        BytecodeScript script = new BytecodeScript(
                Optional.empty(),
                Set.of(X86Registers.RDI),
                List.of(expression("reg 5; const8 3; mul; pop; end")),
                false,
                0);

        assertThat(ir(script)).contains("keep $rdi").doesNotContain("*");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            reg 7; end                         | $rsp has no value here
            reg 24; end                        | a register that no hook supplies
            getv 77; end                       | not defined
            const8 1; setv 9; end              | $current_task_pid is built in
            reg 5; const16 40000; trace; end   | the limit for a frame is 32760
            """)
    void refusesWhatTheHookCannotSupply(String action, String complaint) {
        BytecodeScript script = new BytecodeScript(Optional.empty(), Set.of(), List.of(expression(action)), false, 0);

        assertThatThrownBy(() -> Offline.compile(script, Translation.OPTIMISED))
                .isInstanceOf(Failure.class)
                .hasMessageContaining(complaint);
    }

    private static BytecodeScript condition(Expression condition) {
        return new BytecodeScript(Optional.of(condition), Set.of(), List.of(), false, 0);
    }

    private static String ir(String condition) {
        return ir(condition(expression(condition)));
    }

    private static String ir(BytecodeScript script) {
        return Offline.compile(script, Translation.OPTIMISED).ir().orElseThrow().toString();
    }
}
