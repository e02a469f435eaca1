package tracegate.compiler.lang.probe;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.check.Wording;
import tracegate.platform.support.Text;
import tracegate.target.types.TypeTable;

/** The names at a place, with {@code probe} and, at a return, those of the call. */
public final class ProbeVocabulary implements Vocabulary {
    private static final String PROBE = "probe";

    private final Vocabulary place;
    private final String title;
    private final Optional<Call> call;
    private final boolean inKernel;
    private final Map<String, Typed> own;

    /** {@code title} is what {@code probe} stands for; {@code own} has any other names of this probe. */
    public ProbeVocabulary(
            Vocabulary place, String title, Optional<Call> call, boolean inKernel, Map<String, Typed> own) {
        this.own = own;
        this.place = place;
        this.title = title;
        this.call = call;
        this.inKernel = inKernel;
    }

    @Override
    public Optional<Typed> variable(String name) {
        return added(name)
                .or(() -> place.printedInstead(name))
                .or(() -> place.variable(name)
                        .map(typed ->
                                call.map(ended -> ended.atReturn(name, typed)).orElse(typed)));
    }

    /** A program's global of that name hides {@code probe}, as it hides {@code pid}. */
    private Optional<Typed> added(String name) {
        if (own.containsKey(name)) {
            return Optional.of(own.get(name));
        }
        // A local is gone at the return, where its name is free for the result.
        if (place.isLocal(name) && (call.isEmpty() || !place.locals().contains(name))) {
            return Optional.empty();
        }
        if (name.equals(PROBE) && (inKernel ? place.field(name) : place.variable(name)).isEmpty()) {
            return Optional.of(new Typed.Literal(Text.asBytes(title)));
        }
        return call.flatMap(ended -> ended.variable(name));
    }

    @Override
    public boolean isLocal(String name) {
        return place.isLocal(name) || added(name).isPresent();
    }

    @Override
    public boolean isTypedef(String name) {
        return added(name).isEmpty() && place.isTypedef(name);
    }

    @Override
    public boolean isKnownToGdb(String name) {
        return place.isKnownToGdb(name)
                && place.printedInstead(name).isEmpty()
                && variable(name).equals(place.variable(name));
    }

    @Override
    public List<String> localNames() {
        return Stream.of(
                        place.localNames(),
                        List.of(PROBE),
                        List.copyOf(own.keySet()),
                        call.map(Call::names).orElse(List.of()))
                .flatMap(List::stream)
                .distinct()
                .toList();
    }

    @Override
    public TypeTable types() {
        return place.types();
    }

    @Override
    public Optional<Typed> field(String name) {
        return place.field(name);
    }

    @Override
    public Optional<Typed> eventArgument(String name) {
        return place.eventArgument(name);
    }

    @Override
    public Optional<Typed> ofRunningTask(String name) {
        return place.ofRunningTask(name);
    }

    /** The names for a condition that the user adds to a recipe, which mean the same at each of its probes. */
    public ProbeVocabulary forFilter(Map<String, Typed> labelled) {
        Map<String, Typed> all = new HashMap<>(labelled);
        all.putAll(own);
        List.of("comm", "pid").forEach(name -> ofRunningTask(name).ifPresent(running -> all.put(name, running)));
        return new ProbeVocabulary(place, title, call, inKernel, all);
    }

    @Override
    public Optional<Typed> perCpu(String name, Term cpu) {
        return place.perCpu(name, cpu);
    }

    @Override
    public Optional<String> macro(String name) {
        return place.macro(name);
    }

    @Override
    public OptionalInt traceVariable(String name) {
        return place.traceVariable(name);
    }

    @Override
    public boolean hasCSyntax() {
        return place.hasCSyntax();
    }

    @Override
    public boolean hasPlainLocation(String name) {
        return place.hasPlainLocation(name);
    }

    @Override
    public boolean isInManyProcesses() {
        return place.isInManyProcesses();
    }

    @Override
    public List<String> arguments() {
        return call.flatMap(Call::arguments).orElseGet(place::arguments);
    }

    @Override
    public Optional<Wording> wordingOf(String name) {
        return call.flatMap(ended -> ended.wordingOf(name)).or(() -> place.wordingOf(name));
    }

    @Override
    public Optional<String> notationOf(String typedef) {
        return place.notationOf(typedef);
    }

    @Override
    public List<String> locals() {
        return place.locals();
    }

    @Override
    public Optional<String> howToGetLocals() {
        return place.howToGetLocals();
    }

    @Override
    public Set<String> warnings() {
        return place.warnings();
    }

    @Override
    public List<String> otherNames() {
        return place.otherNames();
    }
}
