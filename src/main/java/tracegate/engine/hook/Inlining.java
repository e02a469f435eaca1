package tracegate.engine.hook;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import tracegate.target.elf.Symbol;

/** What symbols alone show of a function whose callers run other copies of its code. */
public final class Inlining {
    private Inlining() {}

    /** Each sign is a sentence for the user; {@code remedy} says how to get the DWARF that would locate inlined copies. */
    public static List<String> signsOf(Symbol function, boolean isCalled, Stream<Symbol> others, String remedy) {
        List<String> signs = new ArrayList<>();
        if (!isCalled) {
            signs.add(
                    "nothing calls %s directly, so unless it is called through a pointer, it is inlined in its callers; to trace those copies, %s"
                            .formatted(function.name(), remedy));
        }
        String clones = others.filter(other -> other.name().startsWith(function.name() + ".") && !other.isColdPart())
                .map(other -> "*'" + other.name() + "'")
                .distinct()
                .collect(joining(" and "));
        if (!clones.isEmpty()) {
            signs.add("the compiler made other copies of " + function.name() + "; trace " + clones + " too");
        }
        return signs;
    }
}
