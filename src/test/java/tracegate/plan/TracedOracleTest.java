package tracegate.plan;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.compiler.backend.Translation;
import tracegate.compiler.lang.RandomExpressions;
import tracegate.engine.run.DebugFiles;
import tracegate.engine.run.LiveNames;
import tracegate.engine.run.LiveRun;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.run.RunSettings;
import tracegate.engine.run.RunStacks;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.Scope;
import tracegate.result.data.Datum;
import tracegate.result.frames.FrameStore;
import tracegate.result.layout.MapLayout;
import tracegate.result.run.Stop;
import tracegate.result.values.Hit;
import tracegate.result.values.HitDecoder;
import tracegate.testing.Outcome;
import tracegate.testing.Rounds;
import tracegate.testing.Scratch;

/**
 * Expressions over a running program's variables, found by its DWARF, must have the values and the signs that gcc's own
 * code for them gives. -Dexpressions=N tries more.
 */
@Tag("root")
class TracedOracleTest {
    private static final int COUNT = Integer.getInteger("expressions", 2000);
    private static final int BATCH = 20;
    private static final int PER_PROGRAM = 1000;

    private static final String VARIABLES =
            "pair.narrow pair.wide on_stack next folded low counter global copy.narrow cells[1] a b z";

    /** The probe is at {@code subject}'s nop, and {@code evaluate} has the same variables. */
    private static final String PROGRAM = """
            #include <stdio.h>
            #include "variables.h"
            #define KEEP __attribute__((noipa))
            #define PARAMETERS struct all *v, int a, u8 b, long z, struct pair pair, short on_stack, int batch
            #define LOCALS int next = a - 1; const short folded = -6; signed char low = z; static unsigned counter = -9; \\
                struct pair copy = { pair.narrow, b }; int cells[2] = { a, a ^ 5 };
            #define SHOW(...) printf((__VA_ARGS__) < 0 ? "%%lld " : "%%llu ", (long long) (__VA_ARGS__));
            struct pair { long wide; short narrow; };
            long global;
            KEEP void evaluate(PARAMETERS);
            KEEP void subject(PARAMETERS) {
                LOCALS
                __asm__ volatile("nop" : : "r"(&counter) : "memory");
                evaluate(v, a, b, z, pair, on_stack, batch);
                __asm__ volatile("" : : "g"(next), "g"(copy.narrow), "g"(cells[1]), "g"(low));
            }
            KEEP void evaluate(PARAMETERS) {
                LOCALS
                switch (batch) { %s }
                puts("");
            }
            int main(void) {
                setvbuf(stdout, NULL, _IOLBF, 0);
                puts("ready");
                for (int batch = 0; getchar() != EOF; batch++) {
                    global = mrand48() << 20;
                    subject(fill(lrand48()), mrand48(), lrand48(), mrand48() * mrand48(), (struct pair) { mrand48(), mrand48() }, mrand48(), batch);
                }
            }
            """;

    private static final long PROBED_LINE =
            1 + PROGRAM.lines().takeWhile(line -> !line.contains("\"nop\"")).count();

    @ParameterizedTest
    @ValueSource(strings = {"-O0", "-O2"})
    void collectsWhatGccComputes(String optimisation) throws IOException {
        RandomExpressions generator = new RandomExpressions(new Random(optimisation.hashCode()), VARIABLES);
        for (int done = 0; done < COUNT / 2; done += PER_PROGRAM) {
            List<List<String>> batches = Stream.generate(() -> Stream.generate(() -> generator.next(4))
                            .distinct()
                            .limit(BATCH)
                            .toList())
                    .limit(PER_PROGRAM / BATCH)
                    .toList();
            try (Rounds subject = new Rounds(compile(batches, optimisation).toString());
                    LiveTarget target = targetOf(Integer.parseInt(subject.pid()))) {
                for (List<String> batch : batches) {
                    compare(batch, subject, target);
                }
            }
        }
    }

    /** The first of the batch is a condition too, in a form that holds unless testing it and computing it differ. */
    private static void compare(List<String> batch, Rounds subject, LiveTarget target) throws IOException {
        String condition = "($zero = !(%s)), ((%1$s) ? !$zero : $zero)".formatted(batch.getFirst());
        ProbeRequest probe = Specs.collecting("oracle.c:" + PROBED_LINE, Optional.of(condition), batch);
        TracePlan query = Specs.plan(List.of(probe), 1, target);
        try (FrameStore frames = new FrameStore(1 << 16, false);
                LiveRun run = Specs.start(query, target, frames)) {
            List<String> expected = List.of(subject.work().strip().split(" ", -1));
            run.stop(new Stop.Requested());

            assertThat(frames.count()).as(condition).isOne();
            Hit hit = new HitDecoder(
                            query.schemas(run.probes()),
                            LiveNames.forFrames(target, new RunStacks(query, run, target, List.of())))
                    .decode(frames.get(0));
            for (int i = 0; i < batch.size(); i++) {
                assertThat(decimal(hit.values().get(i))).as(batch.get(i)).isEqualTo(expected.get(i));
            }
        }
    }

    private static String decimal(Datum datum) {
        return switch (datum) {
            case Datum.Int number -> number.decimal();
            case Datum.Enumerator value -> value.number().decimal();
            case Datum.Bool(boolean value) -> value ? "1" : "0";
            default -> datum.toString();
        };
    }

    private static LiveTarget targetOf(int pid) {
        return new LiveTarget(
                new LiveTarget.Choice(
                        new Scope.Processes(List.of(pid)),
                        OptionalInt.of(pid),
                        DebugFiles.NONE,
                        new RunSettings(
                                Translation.OPTIMISED, true, false, true, OptionalLong.of(1), MapLayout.USUAL_KEYS)),
                LiveTarget.ModuleDwarf.ANY);
    }

    private static Path compile(List<List<String>> batches, String optimisation) {
        String cases = IntStream.range(0, batches.size())
                .mapToObj(i -> "case " + i + ": "
                        + batches.get(i).stream()
                                .map(text -> "SHOW(" + text + ")")
                                .collect(joining()) + " break;")
                .collect(joining(" "));
        Path program = Scratch.path("oracle");
        Outcome gcc = Outcome.of(
                "gcc",
                "-w",
                "-g",
                "-fwrapv",
                optimisation,
                "-Isrc/test/c",
                "-o",
                program.toString(),
                Scratch.write("oracle.c", PROGRAM.formatted(cases)).toString());
        assertThat(gcc.status()).as(gcc.err()).isZero();
        return program;
    }
}
