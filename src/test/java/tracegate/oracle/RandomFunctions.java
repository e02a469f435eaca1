package tracegate.oracle;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * Writes a C program of functions that an optimiser changes much: with unused results and parameters, equal tails, and cold
 * parts. Built with -DTRUTH it prints, for each call, the lines that run and every value that a variable takes.
 */
final class RandomFunctions {
    private static final List<String> LOCALS = List.of("p", "q", "r");
    private static final String PRELUDE = """
            #include <stdio.h>
            #ifdef TRUTH
            #define CALL(name) printf("call " #name "\\n");
            #define RAN printf("line %d\\n", __LINE__);
            #define HAS(variable) printf("has " #variable " %ld\\n", (long) variable);
            #define RESULT(value) ({ long ret = value; HAS(ret) ret; })
            #define SEEN(variable) ({ HAS(variable) variable; })
            #else
            #define SEEN(variable) variable
            #define CALL(name)
            #define RAN
            #define HAS(variable)
            #define RESULT(value) value
            #endif
            volatile long sink, seed = 3;
            __attribute__((noinline)) long mix(long value) { sink = value; return value * 3 + seed; }
            __attribute__((noinline, cold)) void complain(long value) { sink = -value; }
            """;

    private final Random random;
    private final StringBuilder text = new StringBuilder(PRELUDE);
    private final StringBuilder calls = new StringBuilder();
    private List<String> readable = List.of();
    private boolean hasOneResult;

    private RandomFunctions(long seed) {
        random = new Random(seed);
    }

    /** The functions are f0, f1 and so on. */
    static String program(long seed, int functions) {
        RandomFunctions writer = new RandomFunctions(seed);
        IntStream.range(0, functions).forEach(number -> writer.function("f" + number));
        return writer.text + "int main(void) {\nfor (long i = seed - 3; i < seed + 5; i++) {\n" + writer.calls
                + "}\nreturn 0;\n}\n";
    }

    private void function(String name) {
        hasOneResult = random.nextInt(6) == 0;
        readable = new ArrayList<>(List.of("a", "b", "c"));
        if (random.nextBoolean()) {
            readable.remove(random.nextInt(readable.size()));
        }
        line("%s __attribute__((noinline)) int %s(int a, long b, int c) { CALL(%2$s) RAN HAS(a) HAS(b) HAS(c)"
                .formatted(random.nextInt(4) == 0 ? "" : "static", name));
        for (String local : LOCALS) {
            line("RAN long %s = %s; HAS(%1$s)".formatted(local, expression()));
            readable.add(local);
        }
        IntStream.range(0, 3 + random.nextInt(3)).forEach(_ -> statement(2));
        line("out: RAN sink = %s;".formatted(expression()));
        result();
        line("}");
        String call = "%s(i * 1009 + %d, %s, i * 77 + 5000)"
                .formatted(name, random.nextInt(100), random.nextInt(4) == 0 ? "70001" : "i * 31013 + 7");
        calls.append(random.nextInt(3) == 0 ? call : "sink = " + call).append(";\n");
    }

    private void statement(int depth) {
        switch (random.nextInt(depth == 0 ? 3 : 9)) {
            case 0, 1 -> line("RAN %s = %s; HAS(%1$s)".formatted(pick(LOCALS), expression()));
            case 2 -> line("RAN %s = mix(%s); HAS(%1$s)".formatted(pick(LOCALS), expression()));
            case 3 -> branch(condition(), () -> statement(depth - 1), () -> line("RAN goto out;"));
            case 4 -> branch(condition(), () -> statement(depth - 1), this::result);
            case 5 -> branch(condition(), () -> line("RAN mix(p);"), this::result);
            case 6 ->
                branch(
                        "__builtin_expect(%s, 0)".formatted(condition()),
                        () -> line("RAN complain(%s);".formatted(expression())),
                        () -> statement(0));
            case 7 -> {
                branch(condition(), () -> statement(depth - 1), () -> statement(0));
                line("else { RAN");
                statement(depth - 1);
                line("RAN }");
            }
            default -> {
                line("RAN for (int n = 0; SEEN(n) < seed - 1; n++) {");
                statement(0);
                line("RAN }");
            }
        }
    }

    private void branch(String condition, Runnable first, Runnable second) {
        line("RAN if (%s) {".formatted(condition));
        first.run();
        second.run();
        line("RAN }");
    }

    private void result() {
        line("RAN return RESULT((int) (%s));"
                .formatted(hasOneResult ? "42" : random.nextInt(3) == 0 ? "-22" : expression()));
    }

    /** It uses all of a value's bits: of a variable that is only masked, clang computes just those bits, and its DWARF is false. */
    private String condition() {
        return "%s %% %d == 0".formatted(pick(readable), 3 + 2 * random.nextInt(2));
    }

    private String expression() {
        return "(%s %s %s) + %d"
                .formatted(pick(readable), pick(List.of("+", "^", "-")), pick(readable), 100 + random.nextInt(900));
    }

    private String pick(List<String> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    private void line(String line) {
        text.append(line).append('\n');
    }
}
