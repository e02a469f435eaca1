package tracegate.compiler.lang.check;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import tracegate.compiler.lang.syntax.ExpressionText;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.result.layout.KeyedLayout;
import tracegate.result.layout.MapLayout;

/** The keyed variables of a run. The first use of each says what its keys are, and the others must agree. */
public final class KeyedVariables {
    /** What stands in a key, or what an entry holds. */
    enum Part {
        NUMBER,
        TEXT,
        STACK
    }

    private final Predicate<String> isAssigned;
    private final ToIntFunction<String> capacities;
    private final Map<String, List<Part>> shapes = new HashMap<>();

    private final Map<String, Part> contents = new HashMap<>();

    private final Map<String, Integer> owners = new ConcurrentHashMap<>();

    private KeyedVariables(Predicate<String> isAssigned, ToIntFunction<String> capacities) {
        this.isAssigned = isAssigned;
        this.capacities = capacities;
    }

    /** The keyed variables that any of these expressions assigns. */
    public static KeyedVariables assignedIn(List<String> expressions, int capacity) {
        return assignedIn(expressions, capacity, Map.of());
    }

    /** {@code larger} has the capacities of the variables that need more room than the others, by names such as "$size". */
    public static KeyedVariables assignedIn(List<String> expressions, int capacity, Map<String, Integer> larger) {
        Set<String> names = expressions.stream()
                .filter(text -> text.contains("["))
                .flatMap(text -> ExpressionText.assignedKeyedNames(text).stream())
                .collect(toSet());
        for (String name : larger.keySet()) {
            if (!name.startsWith("$") || !names.contains(name.substring(1))) {
                throw new Failure(
                        "--max-keys-of names " + name + ", which is no keyed variable of this run",
                        "name one that is assigned, as in --max-keys-of '$size=500000'");
            }
        }
        KeyedVariables variables =
                new KeyedVariables(names::contains, name -> Math.max(capacity, larger.getOrDefault(name, 0)));
        expressions.stream()
                .filter(text -> text.contains("bt"))
                .flatMap(text -> ExpressionText.namesGivenStacks(text).stream())
                .forEach(name -> variables.contents.put(name, Part.STACK));
        return variables;
    }

    /** For an expression that is only being examined, apart from its run. */
    public static KeyedVariables any() {
        return new KeyedVariables(_ -> true, _ -> MapLayout.USUAL_KEYS);
    }

    /** What the variable holds, which its first use decides: {@code used}, if this is the first. */
    Part contentOf(Syntax.Dollar variable, Part used) {
        return contents.computeIfAbsent(variable.name(), _ -> used);
    }

    boolean holdsStacks(Syntax.Dollar variable) {
        return contents.get(variable.name()) == Part.STACK;
    }

    /** Says that this word of the variable's keys is the id of a process or of a thread. */
    void noteOwner(Syntax.Dollar variable, int word) {
        owners.putIfAbsent("$" + variable.name(), word);
    }

    /** Which word of an entry's key names the process or thread that the entry is about, if any does. For any thread. */
    public OptionalInt ownerIn(KeyedLayout layout) {
        Integer word = owners.get(layout.name());
        return word == null ? OptionalInt.empty() : OptionalInt.of(word);
    }

    boolean holdsText(Syntax.Dollar variable) {
        return contents.get(variable.name()) == Part.TEXT;
    }

    /** {@code entries} is how many it takes for one value. */
    KeyedLayout layoutOf(Syntax.Dollar variable, List<Part> shape, int words, int entries, Span keys) {
        String name = "$" + variable.name();
        if (!isAssigned.test(variable.name())) {
            throw variable.span()
                    .error(
                            "no entry of " + name + " is assigned anywhere",
                            "assign one, as in --set '" + name + "[tid] = 1'");
        }
        List<Part> first = shapes.computeIfAbsent(name, _ -> shape);
        if (!first.equals(shape)) {
            throw keys.error(
                    "the key of %s is %s here, and %s where it is first used"
                            .formatted(name, spelt(shape), spelt(first)),
                    "give it the same kinds of key everywhere, or use another variable");
        }
        int capacity = capacities.applyAsInt(name);
        KeyedLayout layout = new KeyedLayout(name, capacity, entries, words, 0);
        if (layout.size() >= MapLayout.MAX_SIZE) {
            throw keys.error(
                    "%s of this size come to more than the limit of %d MiB"
                            .formatted(Text.count(capacity, "key"), MapLayout.MAX_SIZE >> 20),
                    "lower --max-keys");
        }
        return layout;
    }

    private static String spelt(List<Part> shape) {
        return shape.stream().map(part -> part.name().toLowerCase(Locale.ROOT)).collect(joining(", ", "[", "]"));
    }
}
