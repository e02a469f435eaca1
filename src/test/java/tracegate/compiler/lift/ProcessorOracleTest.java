package tracegate.compiler.lift;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.OptionalLong;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.compiler.lang.RandomExpressions;
import tracegate.compiler.lift.arm64.Arm64Processor;
import tracegate.compiler.lift.symbolic.Algebra;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.compiler.lift.symbolic.Processor;
import tracegate.compiler.lift.x86.X86Processor;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.platform.support.Bits;
import tracegate.platform.support.Memory;
import tracegate.target.kernel.EventFormat;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Toolchain;

/** gcc compiles random expressions, and what is made of their machine code must have the values that the processor gives. */
class ProcessorOracleTest {
    private static final int COUNT = Integer.getInteger("expressions", 600);
    private static final int INPUTS = 4;
    private static final long IMAGE = 0x400000;

    /** What makes gcc use the instructions that plain operators do not. */
    private static final List<String> WRAPPERS = List.of(
            "%s",
            "%s",
            "%s",
            "%s",
            "(%s) / 1000",
            "(unsigned long) (%s) %% 10",
            "rotl(%s, b)",
            "__builtin_bswap64(%s)",
            "__builtin_clzl((%s) | 1)",
            "__builtin_ctz((%s) | 1024)",
            "(%s) | 1L << (b & 63)",
            "(z >> (b & 63) & 1) ? (%s) : 3");

    @ParameterizedTest
    @CsvSource({"X86_64, -O0", "X86_64, -O2", "X86_64, -Os", "ARM64, -O0", "ARM64, -O2", "ARM64, -Os"})
    void whatIsLiftedHasTheValueThatTheCodeComputes(Toolchain tools, String optimisation) {
        Random random = new Random(optimisation.hashCode());
        RandomExpressions generator = new RandomExpressions(random, "");
        List<String> expressions = Stream.generate(
                        () -> WRAPPERS.get(random.nextInt(WRAPPERS.size())).formatted(generator.next(3)))
                .limit(COUNT / 3)
                .toList();
        int understood = 0;
        for (String line : run(tools, expressions, optimisation).lines().toList()) {
            List<String> words = List.of(line.split(" ", -1));
            long[] numbers = words.subList(0, words.size() - 1).stream()
                    .mapToLong(Long::parseLong)
                    .toArray();
            byte[] image = HexFormat.of().parseHex(words.getLast());
            Memory memory = (address, length) ->
                    Arrays.copyOfRange(image, (int) (address - IMAGE), (int) (address - IMAGE) + length);
            Hit hit = new Hit(numbers, memory);
            for (int i = 0; i < expressions.size(); i++) {
                OptionalLong value = hit.resultOf(tools, numbers[4 + 2 * i]);
                if (value.isPresent()) {
                    understood++;
                    assertThat(value).as(expressions.get(i)).hasValue(numbers[5 + 2 * i]);
                }
            }
        }
        assertThat(understood).isGreaterThan(INPUTS * expressions.size() * 95 / 100);
    }

    /** For each input it prints the arguments, the results, and then all of its own memory. */
    private static String sourceOf(String functions, String names) {
        return """
            #include <stdio.h>
            #include "variables.h"
            #define PARAMETERS struct all *v, int a, u8 b, long z
            #define rotl(x, n) ((unsigned) (x) << ((n) & 31) | (unsigned) (x) >> (-(n) & 31))
            %s
            static long (*const all[])(PARAMETERS) = { %s };
            extern char end;
            int main(void) {
                for (int input = 0; input < %d; input++) {
                    struct all *v = fill(input);
                    int a = mrand48();
                    u8 b = lrand48();
                    long z = mrand48() * mrand48();
                    printf("%%ld %%u %%d %%ld", (long) v, a, b, z);
                    for (unsigned i = 0; i < sizeof all / sizeof *all; i++)
                        printf(" %%ld %%ld", (long) all[i], all[i](v, a, b, z));
                    putchar(' ');
                    for (u8 *at = (u8 *) %d; at < (u8 *) &end; at++)
                        printf("%%02x", *at);
                    puts("");
                }
            }
            """.formatted(functions, names, INPUTS, IMAGE);
    }

    private static String run(Toolchain tools, List<String> expressions, String optimisation) {
        String functions = IntStream.range(0, expressions.size())
                .mapToObj(i -> "long f%d(PARAMETERS) { return %s; }".formatted(i, expressions.get(i)))
                .collect(joining("\n"));
        String names =
                IntStream.range(0, expressions.size()).mapToObj(i -> "f" + i).collect(joining(", "));
        String program = Scratch.path("oracle").toString();
        String source = Scratch.write("oracle.c", sourceOf(functions, names)).toString();
        // As a kernel is compiled, and with no hole in the image.
        Outcome gcc = Outcome.of(
                tools.gcc(),
                "-w",
                "-fwrapv",
                "-mgeneral-regs-only",
                "-fno-pie",
                "-no-pie",
                "-D__OPTIMIZE__",
                "-Wl,-z,noseparate-code,-z,max-page-size=4096",
                optimisation,
                "-Isrc/test/c",
                "-o",
                program,
                source);
        assertThat(gcc.status()).as(gcc.err()).isZero();
        return tools.run(program).out();
    }

    /** Real values, with which the symbolic ones are evaluated. The first four numbers are the arguments. */
    private static final class Hit {
        private final long[] arguments;
        private final Memory memory;

        Hit(long[] arguments, Memory memory) {
            this.arguments = arguments;
            this.memory = memory;
        }

        /** Takes the path that these values take. Empty if that has something which is not understood. */
        OptionalLong resultOf(Toolchain tools, long function) {
            Route route =
                    new Route(new Route.Layout(new EventFormat("", 0, List.of(), ""), 0, 0, Expr.Area.PER_CPU, false));
            List<Expr> given =
                    IntStream.range(0, 4).<Expr>mapToObj(Expr.Argument::new).toList();
            Processor processor = tools == Toolchain.ARM64
                    ? Arm64Processor.calling(function, given, memory, route)
                    : X86Processor.calling(function, given, memory, route);
            try {
                while (processor.next() != Processor.CALLER) {
                    try {
                        processor.step();
                    } catch (Route.Undecided undecided) {
                        route = route.assuming(
                                valueOf(undecided.condition) != 0
                                        ? undecided.condition
                                        : Algebra.not(undecided.condition));
                        processor = processor.copyInto(route);
                    }
                }
                return OptionalLong.of(valueOf(processor.result()));
            } catch (NotUnderstood _) {
                return OptionalLong.empty();
            }
        }

        private long valueOf(Expr value) {
            return switch (value) {
                case Expr.Constant(long bits) -> bits;
                case Expr.Argument(int index) -> arguments[index];
                case Expr.Load(Expr address, int size) ->
                    memory.readValue(valueOf(address), size).orElseThrow();
                case Expr.Alu(AluOp operator, Expr left, Expr right) ->
                    operator.apply(Width.W64, valueOf(left), valueOf(right));
                case Expr.Extend(Expr whole, int bits, boolean signed) -> Bits.extend(valueOf(whole), bits, signed);
                case Expr.Compare(Relation relation, Expr left, Expr right) ->
                    relation.holds(Width.W64, valueOf(left), valueOf(right)) ? 1 : 0;
                case Expr.Choice(Expr condition, Expr ifTrue, Expr ifFalse) ->
                    valueOf(valueOf(condition) != 0 ? ifTrue : ifFalse);
                case Expr.BitLength(Expr whole) -> Long.SIZE - Long.numberOfLeadingZeros(valueOf(whole));
                case Expr.Area _, Expr.Unknown _, Expr.Literal _, Expr.Length _ ->
                    throw new NotUnderstood(value.toString());
            };
        }
    }
}
