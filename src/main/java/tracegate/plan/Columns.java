package tracegate.plan;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import tracegate.compiler.lang.check.Collected;
import tracegate.compiler.lang.check.Collector;
import tracegate.compiler.lang.check.Dollars;
import tracegate.compiler.lang.check.Glosser;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.check.Wording;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.compiler.lang.probe.Call;
import tracegate.compiler.lang.syntax.ExpressionText;
import tracegate.plan.request.Labelled;
import tracegate.platform.support.Failure;
import tracegate.result.data.TracedText;
import tracegate.result.values.Column;
import tracegate.result.values.Display;
import tracegate.result.values.Gloss;
import tracegate.result.values.Reading;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.NumberedCall;
import tracegate.target.types.Type;

/** The values that are kept at one location: those of a frame, or a table's keys. */
final class Columns {
    /** Like $args, but for a user who did not ask for them: buffers are shown as addresses, not as strings. */
    static final String DEFAULT_ARGUMENTS = "$_arguments";

    /** A system call as one line: its name, its arguments and, at its exit, its result. */
    static final String CALL = "$_call";

    private static final Pattern BUFFER = Pattern.compile(".*buf.*|optval");

    /** What {@code show} keeps of a buffer in a run that writes no other text. */
    private static final int SHOWN_BUFFER_SIZE = 32;

    private final Vocabulary names;
    private final Collector collector;
    private final Predicate<String> isKnownToGdb;
    private final boolean areKeys;
    private final Glosser glosser;

    /** Whether glosses are worth the parts that they add to a frame. */
    private final boolean keepsParts;

    private final List<Term> actions = new ArrayList<>();
    private final Set<Term> ofGlosses = new HashSet<>();
    private final Set<Collecting.Extra> extras = EnumSet.noneOf(Collecting.Extra.class);
    private final List<Column> columns = new ArrayList<>();
    private final Map<String, Failure> failures = new HashMap<>();
    private final Map<String, String> absences = new HashMap<>();

    Columns(Vocabulary names, Collector collector, Predicate<String> isKnownToGdb, boolean areKeys, int bufferSize) {
        this.glosser = collector.glosser(bufferSize == 0 ? SHOWN_BUFFER_SIZE : bufferSize);
        this.keepsParts = bufferSize > 0 && !areKeys;
        this.names = names;
        this.collector = collector;
        this.isKnownToGdb = isKnownToGdb;
        this.areKeys = areKeys;
    }

    /** An expression that does not compile here is unavailable. */
    void add(Labelled typed) {
        String expression = typed.expression();
        String label = typed.label();
        switch (expression) {
            case "$args" -> names.arguments().forEach(name -> addVariable(name, true));
            case "$locals" -> names.locals().forEach(name -> addVariable(name, true));
            case DEFAULT_ARGUMENTS ->
                names.arguments()
                        .forEach(name -> addVariable(name, !BUFFER.matcher(name).matches()));
            case "$regs" ->
                HOST.registers().all().stream()
                        .forEach(register ->
                                addWhole("$" + register, Collecting.Extra.REGISTERS, new Reading.InRegister(register)));
            case String stack
            when stack.equals("$bt") && !names.isInManyProcesses() ->
                addWhole(label, Collecting.Extra.STACK, new Reading.Callers());
            case "$_sdata" -> addWhole(label, Collecting.Extra.RECORD, new Reading.OwnRecord());
            default -> {
                if (areKeys
                        || typed.isRenamed()
                        || !has(label)
                        || ExpressionText.dollarNames(expression).stream().anyMatch(Dollars::isFree)) {
                    addColumn(label, () -> columnOf(typed));
                }
            }
        }
    }

    private Column columnOf(Labelled typed) {
        Optional<String> shown = glosser.shownIn(typed.expression());
        String expression = shown.orElse(typed.expression());
        Collected value = areKeys ? collector.collectKey(expression) : collector.collect(expression);
        Optional<Wording> wording = glosser.wordingOf(expression, value);
        Optional<Glosser.Glossed> asValue = glosser.glossOfDescriptor(expression)
                .or(() -> shown.filter(_ -> value.display() == Display.VALUE)
                        .map(_ -> glosser.gloss(wording.orElse(Wording.of("")), expression)));
        if (asValue.isEmpty() || value.action().isEmpty()) {
            return columnOf(typed, value, wording);
        }
        if (value.display() == Display.VALUE && !value.reading().type().fitsWord()) {
            throw typed.error(
                    "show takes a number or a pointer, and this is "
                            + value.value().type().name(),
                    "collect it as it is, or show one of its members");
        }
        take(value);
        return new Column(typed.label(), new Reading.Shown(value.reading(), take(asValue.get())), false);
    }

    private Column columnOf(Labelled typed, Collected value, Optional<Wording> wording) {
        if (value.value() instanceof Typed.Unavailable(Type _, String reason)) {
            absences.put(typed.label(), reason);
        }
        return new Column(
                typed.label(),
                take(value),
                !typed.isRenamed() && isKnownToGdb.test(typed.label()),
                wording.filter(found -> value.action().isPresent()
                                && (keepsParts || found.parts().isEmpty()))
                        .map(found -> take(glosser.gloss(found, typed.expression()))));
    }

    private Gloss take(Glosser.Glossed glossed) {
        glossed.action().ifPresent(actions::add);
        glossed.action().ifPresent(ofGlosses::add);
        return glossed.gloss();
    }

    /** Adds the columns of {@link #CALL}. At the events of every call, those are just the name and the result. */
    void addCall(Event event) {
        boolean isExit = event.isCallExit() || event.name().equals("sys_exit");
        columns.add(new Column(
                "call",
                event.isOnEveryCall()
                        ? take(collector.collect("syscall(id)"))
                        : new Reading.Literal(NumberedCall.publicNameOf(event.call())),
                false,
                Optional.of(isExit ? Gloss.CALL_EXIT : Gloss.CALL_ENTRY)));
        if (!event.isOnEveryCall()) {
            names.arguments()
                    .forEach(name -> addVariable(
                            name,
                            !BUFFER.matcher(name).matches()
                                    && names.wordingOf(name)
                                            .filter(wording ->
                                                    !wording.notation().equals("string"))
                                            .isEmpty()));
        }
        if (isExit) {
            // The line has the entry's arguments, so it lacks nothing where those are gone by now, as after an execve.
            actions.replaceAll(action -> new Term.Otherwise(action, Term.of(0)));
            addVariable(Call.RESULT, false);
        }
    }

    void addNumber(String name, Typed.Scalar value) {
        Collected number = collector.number(value);
        addColumn(name, () -> columnOf(new Labelled(name, name), number, glosser.wordingOfVariable("", number)));
    }

    /** Keeps a value that is not shown as a column. */
    Reading take(Collected collected) {
        collected.action().ifPresent(actions::add);
        if (collected.value() instanceof Typed.Literal(String bytes)) {
            return new Reading.Literal(TracedText.decoded(bytes));
        }
        return collected.action().isEmpty() ? new Reading.Missing() : collected.reading();
    }

    List<Column> all() {
        return List.copyOf(columns);
    }

    List<Term> actions() {
        return List.copyOf(actions);
    }

    /** Whether the action only adds to how a value reads. */
    boolean isOfGloss(Term action) {
        return ofGlosses.contains(action);
    }

    Set<Collecting.Extra> extras() {
        return Set.copyOf(extras);
    }

    /** Whether any is named by what a process had mapped at the time, which only a frame has. */
    boolean needProcesses() {
        return columns.stream()
                .map(Column::reading)
                .anyMatch(
                        reading -> reading instanceof Reading.Result result && result.display() == Display.USER_SYMBOL);
    }

    /** Why an expression that the user typed is wrong here. */
    Optional<Failure> failureOf(String expression) {
        return Optional.ofNullable(failures.get(expression));
    }

    /** Why a valid expression has no value here, to complete a sentence about the expression. */
    Optional<String> absenceOf(String expression) {
        return Optional.ofNullable(absences.get(expression));
    }

    private void addVariable(String name, boolean followsPointer) {
        if (!has(name)) {
            addColumn(name, () -> {
                Collected value = collector.collectVariable(name, followsPointer);
                return columnOf(new Labelled(name, name), value, glosser.wordingOfVariable(name, value));
            });
        }
    }

    private void addWhole(String name, Collecting.Extra extra, Reading reading) {
        extras.add(extra);
        if (!has(name)) {
            columns.add(new Column(name, reading, name.startsWith("$")));
        }
    }

    private boolean has(String name) {
        return columns.stream().anyMatch(column -> column.name().equals(name));
    }

    private void addColumn(String name, Supplier<Column> compile) {
        try {
            columns.add(compile.get());
        } catch (Failure e) {
            failures.put(name, e);
            columns.add(new Column(name, new Reading.Missing()));
        }
    }
}
