package tracegate.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import tracegate.plan.recipe.Recipe;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Glob;
import tracegate.target.names.MangledName;

/** The small languages: a recipe's words, a pattern, and a Rust symbol. Each is understood or refused. */
public final class NameFuzzer {
    private NameFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String text = new String(input, ISO_8859_1);
        var _ = MangledName.readable("_R" + text);
        try {
            for (String word : new Recipe("fuzzed", new String(input, UTF_8)).arguments()) {
                var _ = new Glob(word).matches("syscalls:sys_enter_openat");
            }
        } catch (Failure _) {
            // Refused with a reason.
        }
    }
}
