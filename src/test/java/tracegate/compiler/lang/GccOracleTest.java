package tracegate.compiler.lang;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.compiler.backend.KernelRig;

/** Each expression runs in the kernel, and must give what gcc's code for it gives. -Dexpressions=N tries more. */
@Tag("root")
class GccOracleTest {
    private static final int COUNT = Integer.getInteger("expressions", 2000);
    private static final int BATCH = 1000;

    @ParameterizedTest
    @ValueSource(strings = {"-O0", "-O2"})
    void computesWhatGccDoes(String optimisation) throws Throwable {
        Random random = new Random(optimisation.hashCode());
        List<String> wrong = new ArrayList<>();
        try (KernelRig rig = new KernelRig()) {
            for (int done = 0; done < COUNT / 2; done += BATCH) {
                List<String> expressions = Stream.generate(() -> new RandomExpressions(random, "").next(4))
                        .limit(BATCH)
                        .toList();
                NativeLibrary library = NativeLibrary.of(
                        "expressions" + optimisation + "-" + done, sourceOf(expressions), optimisation);
                Names names = Names.ofArguments(library.types(), "struct all * v", "int a", "u8 b", "long z");
                for (int i = 0; i < BATCH; i++) {
                    long variables = library.call("fill", random.nextInt());
                    long[] values = {
                        variables, random.nextLong(), random.nextLong(), random.nextLong() >> random.nextInt(64), i
                    };
                    OptionalLong expected = OptionalLong.of(library.call("evaluate", values));
                    OptionalLong actual = rig.valueOf(names.termOf(expressions.get(i)), i % 4 != 0, values);
                    if (!actual.equals(expected)) {
                        wrong.add(expressions.get(i) + " is " + expected + ", not " + actual);
                    }
                }
            }
        }
        assertThat(wrong).isEmpty();
    }

    private static String sourceOf(List<String> expressions) {
        return IntStream.range(0, expressions.size())
                .mapToObj(i -> "case %d: return %s;".formatted(i, expressions.get(i)))
                .collect(joining("\n", """
                        #include "variables.h"
                        long evaluate(struct all *v, long wide_a, long wide_b, long z, long which)
                        {
                        int a = wide_a;
                        u8 b = wide_b;
                        switch (which) {
                        """, "\n}\nabort();\n}\n"));
    }
}
