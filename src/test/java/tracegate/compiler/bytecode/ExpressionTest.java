package tracegate.compiler.bytecode;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static tracegate.testing.Bytecode.expression;

import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.platform.support.Failure;

class ExpressionTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            add; end                                   | offset 0 (add) needs 2 on the stack, which holds 0
            setv 1; end                                | write '$v = x + 0'
            const8 1; pick 1; end                      | needs 2 on the stack, which holds 1
            const8 1                                   | is the last, but is not an end
            top: const8 1; if_goto top; end            | jumps backward
            const8 1; goto 6; const16 7; end           | jumps to where no instruction starts
            reg 0; if_goto out; const8 1; out: end     | joins paths with stacks 0 and 1 deep
            reg 0; reg 1; trace; end                   | a size that is known only at the hit
            const8 1; ext 0; end                       | extends the sign of no bits
            """)
    void refusesWhatCannotRun(String text, String complaint) {
        assertThatThrownBy(() -> expression(text)).isInstanceOf(Failure.class).hasMessageContaining(complaint);
    }

    @ParameterizedTest
    @CsvSource({
        "'', is empty",
        "0027, unknown opcode 0x0",
        "3127, unknown opcode 0x31",
        "1b27, floating point",
        "34, printf",
        "2401, needs 1 more"
    })
    void refusesWhatCannotBeDecoded(String hex, String complaint) {
        assertThatThrownBy(() -> Expression.of(HexFormat.of().parseHex(hex)))
                .isInstanceOf(Failure.class)
                .hasMessageContaining(complaint);
    }

    @Test
    void namesItsLimits() {
        assertThat(expression("reg 0; ".repeat(32) + "end").instructions()).hasSize(33);
        assertThatThrownBy(() -> expression("reg 0; ".repeat(33) + "end")).hasMessageContaining("limit of 32");
        assertThatThrownBy(() -> Expression.of(new byte[8193])).hasMessageContaining("limit is 8192");
    }

    @Test
    void aConditionNeedsAResultAndMayNotCollect() {
        assertThatThrownBy(() -> expression("end").requireCondition()).hasMessageContaining("no result");
        assertThatThrownBy(() -> expression("reg 0; trace_quick 4; end").requireCondition())
                .hasMessageContaining("collects inside");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            getv 1; const8 1; add; ext 64; setv 1; end                                | true
            getv 2; getv 1; add; setv 1; end                                          | true
            getv 1; reg 0; sub; reg 1; add; setv 1; end                               | true
            getv 1; reg 0; if_goto a; const8 1; goto b; a: const8 2; b: add; setv 1; end | true
            reg 0; getv 1; sub; setv 1; end                                           | false
            getv 1; const8 1; add; ext 32; setv 1; end                                | false
            getv 1; dup; add; setv 1; end                                             | false
            getv 2; const8 1; add; setv 1; end                                        | false
            """)
    void findsIncrements(String text, boolean isIncrement) {
        Expression expression = expression(text);
        BytecodeInstruction store = expression.instructions().reversed().get(1);
        assertThat(expression.isIncrement(store)).isEqualTo(isIncrement);
    }

    @ParameterizedTest
    @CsvSource({
        "DIV_SIGNED, -7, 2, -3",
        "REM_SIGNED, -7, 2, -1",
        "DIV_SIGNED, -9223372036854775808, -1, -9223372036854775808",
        "REM_SIGNED, -9223372036854775808, -1, 0",
        "DIV_UNSIGNED, -2, 2, 9223372036854775807",
        "LSH, 1, 65, 2",
        "RSH_SIGNED, -8, 1, -4",
        "RSH_UNSIGNED, -1, 63, 1",
        "LESS_SIGNED, -1, 0, 1",
        "LESS_UNSIGNED, -1, 0, 0"
    })
    void arithmeticIsCs(Opcode opcode, long a, long b, long result) {
        assertThat(OpcodeMeanings.binary(opcode, a, b)).isEqualTo(result);
    }
}
