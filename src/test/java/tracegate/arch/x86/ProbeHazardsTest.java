package tracegate.arch.x86;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.arch.known.Architectures.HOST;

import java.util.HexFormat;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.arch.Disassembly;
import tracegate.arch.KernelRules;

class ProbeHazardsTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            c4e1f97ec0     | take for another | vmovq %xmm0, %rax
            62e27d287ac6   | take for another | vpbroadcastb %esi, %ymm16
            c5fdebc1       | take for another | vpor
            c4e2719dc2     | take for another | vfnmadd132ss, which has the byte of popf
            4990           | for a no-op      | xchg %rax, %r8
            9c             | trap flag        | pushfq
            0f05           | system call      | syscall
            f348ab         | repetition       | rep stosq
            f0830701       | lock prefix      | lock addl
            3effe0         | segment prefix   | notrack jmp
            c5f96ec6       | places no uprobe | vmovd %esi, %xmm0
            06             | can decode       | nothing in 64-bit mode
            """)
    void namesWhatAUprobeWouldDoWrong(String bytes, String reason, String instruction) {
        assertThat(ofUprobe(bytes, 0).orElseThrow()).as(instruction).contains(reason);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "55",
                "90",
                "f390",
                "f3c3",
                "f30f1efa",
                "c5fa1007",
                "660f7ec0",
                "7400",
                "e800000000",
                "48ab",
                "64488b042528000000"
            })
    void allowsOrdinaryInstructionsAndThoseThatOnlyResembleHazards(String bytes) {
        assertThat(ofUprobe(bytes, 0)).isEmpty();
        assertThat(decode(bytes).instructions().getFirst().kprobeHazard()).isEmpty();
    }

    @Test
    void aLongNoOpIsAHazardOnlyAboveVariables() {
        assertThat(ofUprobe("48897c24f8 0f1f440000 c3", 1)).isPresent();
        assertThat(ofUprobe("48897c2408 0f1f440000 c3", 1)).isEmpty();
        assertThat(ofUprobe("0f1f440000 48897c24f8 c3", 0)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"e2fe", "e1fe", "c5fe7f07", "c5fdfac1"})
    void kprobesGetLoopsAndSomeAvxInstructionsWrong(String bytes) {
        assertThat(decode(bytes).instructions().getFirst().kprobeHazard()).isPresent();
    }

    @ParameterizedTest
    @CsvSource({
        "e800000000, 6, 1, 0, false",
        "2ee800000000, 6, 12, 122, true",
        "2ee800000000, 7, 2, 0, false",
        "ffd0, 6, 1, 71, true",
        "ffd0, 6, 1, 72, false",
        "41ffd6, 6, 5, 0, true",
        "41ffd6, 6, 7, 0, false"
    })
    void olderKprobesTakeEveryCallForFiveBytes(String bytes, int major, int minor, int patch, boolean isHazard) {
        assertThat(X86.ARCHITECTURE
                        .kernel()
                        .misplacesReturn(
                                decode(bytes).instructions().getFirst(), KernelRules.version(major, minor, patch)))
                .isEqualTo(isHazard);
    }

    private static Optional<String> ofUprobe(String bytes, int index) {
        Disassembly code = decode(bytes);
        return code.uprobeHazard(code.instructions().get(index));
    }

    static Disassembly decode(String bytes) {
        return HOST.code().decode(HexFormat.of().parseHex(bytes.replace(" ", "")), 0);
    }
}
