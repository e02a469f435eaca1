package tracegate.result.notation;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.target.kernel.Macros;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Toolchain;

class NotationsTest {
    private static Optional<String> ofNumber(String notation, long value, Datum... parts) {
        return Notations.of(notation).of(new Datum.Int(value, new CType.Int(Long.BYTES, true)), List.of(parts));
    }

    @ParameterizedTest
    @EnumSource(Toolchain.class)
    void theConstantsHaveTheValuesOfTheHeaders(Toolchain tools) {
        // The C library has these as 0, as pointers, or not at all. MacrosTest has those that are macros too.
        Pattern constant =
                Pattern.compile(" (?!FMODE_|O_LARGEFILE|SIG_DFL|SIG_IGN|SA_RESTORER|PROT_SEM|CLONE_)(\\w+)=(-?\\w+)");
        List<String> checks = Macros.load(tools.architecture(), "notations.properties").values().stream()
                .flatMap(line -> constant.matcher(line.toString()).results())
                .map(found -> "_Static_assert((unsigned) (%1$s) == (unsigned) %2$s, \"%1$s\");\n"
                        .formatted(found.group(1), found.group(2)))
                .toList();

        Outcome gcc = Outcome.of(
                tools.gcc(),
                "-fsyntax-only",
                "-include",
                "src/test/c/constants.h",
                Scratch.write("constants.c", String.join("", checks)).toString());

        assertThat(gcc.err()).isEmpty();
        assertThat(checks).hasSizeGreaterThan(700);
    }

    @ParameterizedTest
    @EnumSource(Toolchain.class)
    void everyNotationThatACallNamesExists(Toolchain tools) {
        assertThat(Macros.load(tools.architecture(), "system-calls.properties").values().stream()
                        .flatMap(line -> Stream.of(line.toString().split(" |(?<=\\))\\|(?=[>a-z])", -1)))
                        .map(entry -> entry.replaceAll("^[>=]|\\(.*", ""))
                        .filter(name -> !name.equals("-")))
                .hasSizeGreaterThan(200)
                .allSatisfy(name -> assertThat(Notations.of(Notations.nameOn(tools.architecture(), name)))
                        .as(name)
                        .isNotSameAs(Notation.PLAIN));
    }

    @ParameterizedTest
    @CsvSource(delimiter = ';', textBlock = """
        open       ; 0x80241    ; O_WRONLY|O_CREAT|O_TRUNC|O_CLOEXEC
        open       ; 0x40410002 ; O_RDWR|O_TMPFILE|0x40000000
        open       ; 3          ; 0x3
            open       ; 0x4000     ; O_RDONLY|O_DIRECT
            aarch64/open ; 0x4000   ; O_RDONLY|O_DIRECTORY
        protection ; 0          ; PROT_NONE
        message    ; 0          ; 0
        int        ; 0xffffffff ; -1
        ioctl      ; 0x7ace     ; 0x7ace
        result     ; -2         ; -2 (ENOENT)
        mode       ; 0104755    ; S_IFREG|S_ISUID|0755
        status     ; 0x8b       ; killed by SIGSEGV, core dumped
        signals    ; -3         ; ~[SIGINT]
        duration   ; 999        ; 999ns
        duration   ; 1204000    ; 1.20ms
        duration   ; 999600     ; 1.00ms
        duration   ; -75300     ; -75.3us
        duration   ; 4000000000000 ; 4000s
        """)
    void aNumberReads(String notation, String number, String text) {
        assertThat(ofNumber(notation, Long.decode(number))).hasValue(text);
    }

    @Test
    void whatHasNoNameIsLeftAsItsNumber() {
        assertThat(ofNumber("fcntl", 4242)).isEmpty();
        assertThat(ofNumber("result", -4000)).isEmpty();
        assertThat(ofNumber("socket-address", 1, new Datum.Chars("\310\0abcdefgh", false)))
                .hasValue("200");
    }

    @Test
    void noNotationFailsOrActsOnATerminalWhateverARecordingGivesIt() {
        Random random = new Random(25);
        List<String> notations =
                new ArrayList<>(Macros.load(HOST, "notations.properties").stringPropertyNames());
        notations.addAll(List.of(
                "buffer",
                "buffers",
                "text",
                "bits",
                "timespec",
                "socket-address",
                "descriptor",
                "strings",
                "duration"));
        notations.addAll(List.of("struct a@0:99:b", "flags \033=1 A=99999999999999999999 B=1/0x", " ", "array 0 ints"));
        Collections.sort(notations);
        for (String notation : notations) {
            for (int i = 0; i < 100; i++) {
                Datum[] parts = Stream.generate(() -> partFrom(random))
                        .limit(random.nextInt(13))
                        .toArray(Datum[]::new);

                assertThat(ofNumber(notation, random.nextLong() >> random.nextInt(64), parts)
                                .orElse(""))
                        .as(notation)
                        .doesNotContainPattern("\\p{Cc}");
            }
        }
    }

    private static Datum partFrom(Random random) {
        if (random.nextInt(3) == 0) {
            return random.nextBoolean()
                    ? Datum.ABSENT
                    : new Datum.Int(random.nextInt(12) - 1, new CType.Int(Long.BYTES, true));
        }
        byte[] bytes = new byte[random.nextInt(random.nextBoolean() ? 12 : 200)];
        for (int i = 0; i < bytes.length; i++) {
            bytes[i] = (byte) (i == 1 ? 0 : random.nextInt(i == 0 ? 17 : 256));
        }
        return new Datum.Chars(new String(bytes, ISO_8859_1), random.nextBoolean());
    }
}
