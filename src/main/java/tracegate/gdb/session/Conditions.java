package tracegate.gdb.session;

import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import tracegate.compiler.backend.Translation;
import tracegate.compiler.bytecode.BytecodeInstruction;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.GdbSubset;
import tracegate.compiler.lang.check.KeyedVariables;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.lower.Conditioned;
import tracegate.compiler.lang.syntax.ExpressionText;
import tracegate.engine.run.LiveTarget;
import tracegate.plan.locate.Location;
import tracegate.plan.locate.Symbols;
import tracegate.plan.probe.PlannedProbe;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.result.layout.MapLayout;
import tracegate.result.layout.TraceVariable;
import tracegate.target.kernel.StandIns;

/**
 * Chooses, for each of GDB's conditions, between its text and its bytecode. The text gives C's result and the bytecode
 * may not, so the text is compiled wherever each name in it is sure to mean here what it means to GDB.
 */
public final class Conditions {
    /**
     * The comment that {@code tracegate gdb} adds to a condition for the length of tstart. GDB then sends its text alone. The second
     * slash stops GDB's parser before the word, which it would otherwise search all symbols for.
     */
    public static final String HANDED_OVER = " /*/ tracegate */";

    private static final Pattern DECIMAL = Pattern.compile("\\b[1-9]\\d{1,14}\\b");

    private final Optional<LiveTarget> target;
    private final AddressSpace space;
    private final Set<Map.Entry<Integer, Long>> fromText = new HashSet<>();
    private final Set<Integer> unknownToGdb = new HashSet<>();
    private final Set<String> warnings = new LinkedHashSet<>();

    private KeyedVariables keyed = KeyedVariables.any();

    /** With no target, only bytecode runs. */
    Conditions(Optional<LiveTarget> target, AddressSpace space) {
        this.space = space;
        this.target = target;
    }

    /** Leaves out the locations at which the condition has no meaning. */
    List<PlannedProbe> compileAll(List<GdbTracepoint> all, List<TraceVariable> variables, boolean gdbHasVmlinux) {
        fromText.clear();
        unknownToGdb.clear();
        warnings.clear();
        keyed = keyedIn(all);

        List<PlannedProbe> compiled = new ArrayList<>();
        for (List<GdbTracepoint> locations : GdbTracepoint.byNumber(all.stream())) {
            if (target.isPresent() && locations.stream().allMatch(GdbTracepoint::isRuledOut)) {
                compiled.addAll(compileText(locations, variables));
            } else {
                locations.stream()
                        .filter(location -> !location.isRuledOut())
                        .forEach(location -> compiled.add(compile(location, variables, gdbHasVmlinux)));
            }
        }
        return compiled;
    }

    /** Only a condition that has been handed over can assign a keyed variable. */
    private KeyedVariables keyedIn(List<GdbTracepoint> all) {
        return KeyedVariables.assignedIn(
                all.stream()
                        .flatMap(location -> location.sourceOf("cond").stream())
                        .filter(text -> text.endsWith(HANDED_OVER))
                        .map(text -> text.replace(HANDED_OVER, ""))
                        .toList(),
                target.map(live -> live.choice().settings().maxKeys()).orElse(MapLayout.USUAL_KEYS));
    }

    /** For a location that has no condition, or one with bytecode. */
    PlannedProbe compile(GdbTracepoint location, List<TraceVariable> variables, boolean gdbHasVmlinux) {
        Optional<Term> sure = location.sourceOf("cond").stream()
                .findFirst()
                .filter(text -> !hasOtherRadix(text, location))
                .flatMap(text -> sureMeaning(text, location.address(), variables, gdbHasVmlinux));
        if (sure.isPresent()) {
            return conditioned(location, sure.get());
        }
        Miscompilations.check(location);
        return location.probeIn(space);
    }

    /** GDB does not tell of 'set radix', which shows only in the numbers that it has compiled. */
    private static boolean hasOtherRadix(String text, GdbTracepoint location) {
        Set<Long> compiled = location.script().condition().stream()
                .flatMap(code -> code.instructions().stream())
                .map(BytecodeInstruction::operand)
                .collect(toSet());
        return DECIMAL.matcher(text)
                .results()
                .map(MatchResult::group)
                .anyMatch(digits -> !compiled.contains(Long.parseLong(digits))
                        && (compiled.contains(Long.parseLong(digits, 16))
                                || (digits.matches("[0-7]+") && compiled.contains(Long.parseLong(digits, 8)))));
    }

    private Optional<Term> sureMeaning(
            String text, long address, List<TraceVariable> variables, boolean gdbHasVmlinux) {
        if (!prefersText()) {
            return Optional.empty();
        }
        try {
            Location location = symbols().at(address);
            Vocabulary names = symbols().namesAt(location, TraceVariable.numbersOf(variables));
            Checker checker = new Checker(names);
            Term term = checker.valueOf(text).term();
            boolean gdbKnowsMore =
                    gdbHasVmlinux && target.orElseThrow().vmlinux().isEmpty();
            // With a real vmlinux, GDB has a type for each global, and may be in a function that is inlined at an
            // entry.
            boolean isSure = (gdbKnowsMore
                            ? StandIns.isEvent(address) || location.place().isPresent()
                            : symbols().knowsScopeOf(location))
                    && checker.namesUsed().stream()
                            .allMatch(name -> names.isKnownToGdb(name)
                                    && !(names.variable(name).orElse(null) instanceof Typed.Untyped));
            if (isSure) {
                noteWarnings(names, checker);
            }
            return Optional.of(term).filter(_ -> isSure);
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    /** For a tracepoint whose condition GDB has compiled nowhere: it was handed over, or set with -force-condition. */
    private List<PlannedProbe> compileText(List<GdbTracepoint> locations, List<TraceVariable> variables) {
        String sent = locations.getFirst().sourceOf("cond").getFirst();
        String text = sent.replace(HANDED_OVER, "");
        PlannedProbe first = locations.getFirst().probeIn(space);
        Map<GdbTracepoint, Term> meanings = new LinkedHashMap<>();
        List<Failure> refusals = new ArrayList<>();
        for (GdbTracepoint each : locations) {
            try {
                Vocabulary names =
                        namesFor(text, each.address(), first.functionName(), TraceVariable.numbersOf(variables));
                Checker checker = new Checker(names, keyed);
                meanings.put(each, checker.valueOf(text).term());
                noteWarnings(names, checker);
                if (!new GdbSubset(names).parses(text)) {
                    unknownToGdb.add(each.number());
                }
            } catch (Failure e) {
                unknownToGdb.add(each.number());
                refusals.add(e);
            }
        }
        if (meanings.isEmpty() && sent.endsWith(HANDED_OVER)) {
            throw refusals.getFirst().at(first.title());
        }
        if (!refusals.isEmpty()) {
            warnings.add("%s: leaving out %d of %s: %s"
                    .formatted(
                            first.title(),
                            refusals.size(),
                            Text.count(locations.size(), "location"),
                            refusals.getFirst().problem()));
        }
        return meanings.entrySet().stream()
                .map(entry -> conditioned(entry.getKey(), entry.getValue()))
                .toList();
    }

    private void noteWarnings(Vocabulary names, Checker checker) {
        warnings.addAll(names.warnings());
        warnings.addAll(checker.warnings());
    }

    /** GDB does not say which of the functions that share an instruction it means, so the function that has the names is taken. */
    private Vocabulary namesFor(String text, long address, Optional<String> function, Map<String, Integer> variables) {
        List<String> used = ExpressionText.names(text);
        return symbols().at(address).readings(function).stream()
                .map(location -> symbols().namesAt(location, variables))
                .max(Comparator.comparingLong(
                        names -> used.stream().filter(names::isLocal).count()))
                .orElseThrow();
    }

    private PlannedProbe conditioned(GdbTracepoint location, Term condition) {
        GdbTracepoint actions = location.withoutCondition();
        Miscompilations.check(actions);
        fromText.add(Map.entry(location.number(), location.address()));
        return actions.probeIn(space).with(new Conditioned(condition, actions.script()));
    }

    /**
     * Whether GDB should hand this condition over. One with a string it must, since its own compiler has none.
     *
     * @param gdbLocals the variables that GDB has in scope there, from debug files that the stub may lack
     */
    public boolean takes(String text, long address, List<String> traceVariables, List<String> gdbLocals) {
        if (target.isEmpty()) {
            return false;
        }
        try {
            Vocabulary names = namesFor(
                    text,
                    address,
                    Optional.empty(),
                    traceVariables.stream().distinct().collect(toMap(name -> name, traceVariables::indexOf)));
            Checker checker = new Checker(names);
            boolean hasKeys = checker.valueOf(text).term().everyPart().stream().anyMatch(Term.Keyed.class::isInstance);
            return checker.namesUsed().stream().noneMatch(name -> gdbLocals.contains(name) && !names.isLocal(name))
                    && (prefersText() || hasKeys || text.contains("\"") || !new GdbSubset(names).parses(text));
        } catch (Failure _) {
            return text.contains("\"");
        }
    }

    /** With --translation one-to-one, it is GDB's bytecode that is to be translated. */
    private boolean prefersText() {
        return target.filter(live -> live.choice().settings().translation() == Translation.OPTIMISED)
                .isPresent();
    }

    private Symbols symbols() {
        return target.orElseThrow().symbols();
    }

    public boolean runsText(GdbTracepoint location) {
        return fromText.contains(Map.entry(location.number(), location.address()));
    }

    /** The location as another GDB can be given it. One that cannot parse a condition refuses the whole trace. */
    public GdbTracepoint forUpload(GdbTracepoint location) {
        return unknownToGdb.contains(location.number()) ? location.withoutCondition() : location;
    }

    /** About the conditions of the latest run. */
    public List<String> warnings() {
        return List.copyOf(warnings);
    }
}
