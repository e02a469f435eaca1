package tracegate.gdb.symfile;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.target.btf.BtfBuilder.member;
import static tracegate.target.kernel.Tools.gdb;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tracegate.target.btf.BtfBuilder;
import tracegate.target.btf.BtfType.Parameter;
import tracegate.target.elf.ElfFile;
import tracegate.target.kernel.SmallKernel;
import tracegate.target.kernel.Tools;

/** GDB shows the arguments of calls that GCC compiled, knowing only the generated description of the function. */
class ParameterLocationTest {
    private static final String DECLARATIONS = """
            struct one { int a, b; };
            struct two { long a; int b; };
            struct big { long a, b, c; };
            struct __attribute__((packed)) odd { char a; int b; };
            struct none {};
            """;

    @TempDir
    Path directory;

    private SmallKernel kernel;
    private int word;
    private int one;
    private int two;
    private int big;
    private int odd;

    @BeforeEach
    void declareTypes() {
        kernel = new SmallKernel(directory);
        BtfBuilder types = kernel.types;
        word = kernel.word;
        one = types.struct("one", 8, member("a", kernel.integer, 0), member("b", kernel.integer, 4));
        two = types.struct("two", 16, member("a", word, 0), member("b", kernel.integer, 8));
        big = types.struct("big", 24, member("a", word, 0), member("b", word, 8), member("c", word, 16));
        odd = types.struct("odd", 5, member("a", types.integer("char", 1, true), 0), member("b", kernel.integer, 1));
    }

    @Test
    void findsArgumentsPastTheSixthOnTheStack() throws IOException {
        assertThat(shown(
                        "void",
                        "1L, 2L, 3L, 4L, 5L, 6L, -7, 8L",
                        0,
                        word,
                        word,
                        word,
                        word,
                        word,
                        word,
                        kernel.integer,
                        word))
                .containsExactly("1", "2", "3", "4", "5", "6", "-7", "8");
    }

    @Test
    void findsStructsInOneOrTwoRegistersOrOnTheStack() throws IOException {
        String call = "(struct one){1, 2}, (struct big){3, 4, 5}, (struct two){6, 7}, 8L";
        assertThat(shown("void", call, 0, one, big, two, word))
                .containsExactly("{a = 1, b = 2}", "{a = 3, b = 4, c = 5}", "{a = 6, b = 7}", "8");
    }

    @Test
    void leavesTheLastRegisterToWhatFitsInIt() throws IOException {
        assertThat(shown(
                        "void",
                        "1L, 2L, 3L, 4L, 5L, (struct two){6, 7}, 8L",
                        0,
                        word,
                        word,
                        word,
                        word,
                        word,
                        two,
                        word))
                .endsWith("{a = 6, b = 7}", "8");
    }

    @Test
    void findsAMisalignedStructOnTheStack() throws IOException {
        assertThat(shown("void", "(struct odd){65, 2}, 3L", 0, odd, word)).containsExactly("{a = 65 'A', b = 2}", "3");
    }

    @Test
    void skipsThePointerToALargeResult() throws IOException {
        assertThat(shown("struct big", "1L, 2L", big, word, word)).containsExactly("1", "2");
    }

    @Test
    void needsNoPointerForAResultInRegisters() throws IOException {
        assertThat(shown("struct two", "1L, 2L", two, word, word)).containsExactly("1", "2");
    }

    @Test
    void alignsWideIntegersOnTheStack() throws IOException {
        int wide = kernel.types.integer("__int128", 16, true);
        assertThat(shown(
                        "void",
                        "(__int128) 1, (__int128) 2, (__int128) 3, 4L, (__int128) 5",
                        0,
                        wide,
                        wide,
                        wide,
                        word,
                        wide))
                .containsExactly("1", "2", "3", "4", "5");
    }

    @Test
    void givesAnEmptyStructNoRegister() throws IOException {
        assertThat(shown("void", "(struct none){}, 1L", 0, kernel.types.struct("none", 0), word))
                .endsWith("1");
    }

    @Test
    void guessesNothingAfterFloatingPoint() throws IOException {
        assertThat(shown("void", "1L, 2.0, 3L", 0, word, kernel.types.floating("double", 8), word))
                .containsExactly("1", "<optimized out>", "<optimized out>");
    }

    @Test
    void staysAtTheEntryOfAFunctionWithAPrologueAndKnowsNothingPastIt() throws IOException {
        assertThat(session("void", "7L", 0, List.of(word), "info args", "stepi", "info args"))
                .containsSubsequence("arg0 = 7\n", "arg0 = <optimized out>\n");
    }

    private List<String> shown(String resultInC, String arguments, int result, Integer... parameters)
            throws IOException {
        return session(resultInC, arguments, result, List.of(parameters), "info args")
                .lines()
                .filter(line -> line.startsWith("arg"))
                .map(line -> line.substring(line.indexOf(" = ") + 3))
                .toList();
    }

    /** Runs the call up to a breakpoint on "callee", with the generated file slid over the program's code. */
    private String session(String resultInC, String arguments, int result, List<Integer> parameters, String... commands)
            throws IOException {
        long described = kernel.function(
                "callee",
                result,
                parameters.stream().map(type -> new Parameter("", type)).toArray(Parameter[]::new));
        String source = DECLARATIONS + """
                asm(".globl real; real: endbr64; push %%rbp; mov %%rsp, %%rbp; pop %%rbp; ret");
                %s real();
                int main(void) { real(%s); }
                """.formatted(resultInC, arguments);
        Path program = Tools.compile(directory.resolve("program"), source, "-std=gnu11", "-no-pie");
        long slide = ElfFile.open(program).symbol("real").orElseThrow() - described;
        List<String> start = List.of(
                "symbol-file -o 0x%x %s".formatted(slide, SymbolFile.of(kernel.start())), "break callee", "run");
        return gdb(program, Stream.concat(start.stream(), Stream.of(commands)).toArray(String[]::new));
    }
}
