package tracegate.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.compiler.backend.KernelRig;
import tracegate.compiler.backend.Offline;
import tracegate.compiler.backend.Script;
import tracegate.compiler.backend.Translation;
import tracegate.compiler.lang.Names;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Collected;
import tracegate.compiler.lang.check.Collector;
import tracegate.compiler.lang.check.GdbSubset;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.compiler.lang.lower.Conditioned;
import tracegate.compiler.lang.syntax.ExpressionText;
import tracegate.platform.support.Failure;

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
            all.forEach(Collected::reading);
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
