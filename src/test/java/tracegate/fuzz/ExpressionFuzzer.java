package tracegate.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.compiler.KernelRig;
import tracegate.compiler.Offline;
import tracegate.compiler.Script;
import tracegate.compiler.Translation;
import tracegate.lang.Names;
import tracegate.lang.check.Checker;
import tracegate.lang.check.Collected;
import tracegate.lang.check.Collector;
import tracegate.lang.check.GdbSubset;
import tracegate.lang.lower.Collecting;
import tracegate.lang.lower.Conditioned;
import tracegate.lang.syntax.ExpressionText;
import tracegate.support.Failure;
import tracegate.values.Reading;

/** Text is either refused with a reason, or compiles, as a condition and as a collected value. Nothing is run. */
public final class ExpressionFuzzer {
    private static final Names NAMES =
            Names.ofArguments(Names.kernelTypes(), "struct file * file", "int count", "char * name");

    private ExpressionFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String text = new String(input, UTF_8);
        Script nothing = new Collecting(List.of(), Set.of(), 0);
        compile(() -> new Conditioned(new Checker(NAMES).valueOf(text).term(), nothing));
        compile(() -> {
            Collector collector = new Collector(NAMES, 64);
            List<Collected> all =
                    ExpressionText.split(text).stream().map(collector::collect).toList();
            all.forEach(Reading.Result::of);
            var _ = new GdbSubset(NAMES).includes(text);
            return new Collecting(
                    all.stream().flatMap(each -> each.action().stream()).toList(), Set.of(Collecting.Extra.INPUTS), 0);
        });
    }

    private static void compile(Supplier<Script> script) {
        try {
            Offline.compile(script.get(), Offline.target(KernelRig.VARIABLES, Translation.OPTIMISED));
        } catch (Failure _) {
            // Refused with a reason.
        }
    }
}
