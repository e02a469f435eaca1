package tracegate.compiler.lang;

import static java.util.stream.Collectors.joining;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.compiler.backend.KernelRig;
import tracegate.target.btf.Btf;
import tracegate.testing.Scratch;
import tracegate.testing.Toolchain;

/** Random expressions and gcc's code for them. Each runs in the kernel, and must give what that code gives. */
public record GccOracle(Path library, Path types, Path expressions) {
    static final int BATCH = 1000;

    public static GccOracle compiled(Toolchain tools, String optimisation, Random random) {
        List<String> expressions = Stream.generate(() -> new RandomExpressions(random, "").next(4))
                .limit(BATCH)
                .toList();
        Path library = NativeLibrary.compiled(tools, "expressions", sourceOf(expressions), optimisation);
        return new GccOracle(
                library, NativeLibrary.typesOf(library), Scratch.write("expressions", String.join("\n", expressions)));
    }

    /** For a guest, which is given the three files. */
    public static void main(String[] files) throws Throwable {
        List<String> wrong =
                new GccOracle(Path.of(files[0]), Path.of(files[1]), Path.of(files[2])).differences(new Random(1));
        System.out.println(wrong.size() + " differ: " + wrong);
    }

    List<String> differences(Random random) throws Throwable {
        NativeLibrary code = NativeLibrary.loaded(library);
        Names names = Names.ofArguments(Btf.read(types, null), "struct all * v", "int a", "u8 b", "long z");
        List<String> all = Files.readAllLines(expressions);
        List<String> wrong = new ArrayList<>();
        try (KernelRig rig = new KernelRig()) {
            for (int i = 0; i < BATCH; i++) {
                long variables = code.call("fill", random.nextInt());
                long[] values = {
                    variables, random.nextLong(), random.nextLong(), random.nextLong() >> random.nextInt(64), i
                };
                OptionalLong expected = OptionalLong.of(code.call("evaluate", values));
                OptionalLong actual = rig.valueOf(names.termOf(all.get(i)), i % 4 != 0, values);
                if (!actual.equals(expected)) {
                    wrong.add(all.get(i) + " is " + expected + ", not " + actual);
                }
            }
        }
        return wrong;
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
