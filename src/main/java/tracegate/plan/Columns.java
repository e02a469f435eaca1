package tracegate.plan;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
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
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.compiler.lang.syntax.ExpressionText;
import tracegate.plan.request.Labelled;
import tracegate.platform.support.Failure;
import tracegate.result.values.Column;
import tracegate.result.values.Display;
import tracegate.result.values.Reading;
import tracegate.result.values.TracedText;
import tracegate.target.types.Type;

/** The values that are kept at one location: those of a frame, or a table's keys. */
final class Columns {
    /** Like $args, but for a user who did not ask for them: buffers are shown as addresses, not as strings. */
    static final String DEFAULT_ARGUMENTS = "$_arguments";

    private static final Pattern BUFFER = Pattern.compile(".*buf.*|optval");

    private final Vocabulary names;
    private final Collector collector;
    private final Predicate<String> isKnownToGdb;
    private final boolean areKeys;
    private final List<Term> actions = new ArrayList<>();
    private final Set<Collecting.Extra> extras = EnumSet.noneOf(Collecting.Extra.class);
    private final List<Column> columns = new ArrayList<>();
    private final Map<String, Failure> failures = new HashMap<>();
    private final Map<String, String> absences = new HashMap<>();

    Columns(Vocabulary names, Collector collector, Predicate<String> isKnownToGdb, boolean areKeys) {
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
            when Dollars.isUserStack(stack, names) || (stack.equals("$bt") && names.isInManyProcesses()) ->
                addWhole(label, Collecting.Extra.USER_STACK, new Reading.UserCallers());
            case "$bt" -> addWhole(label, Collecting.Extra.STACK, new Reading.Callers());
            case "$_sdata" -> addWhole(label, Collecting.Extra.RECORD, new Reading.OwnRecord());
            default -> {
                if (areKeys) {
                    addColumn(typed, () -> collector.collectKey(expression));
                } else if (typed.isRenamed()
                        || !has(label)
                        || ExpressionText.dollarNames(expression).stream().anyMatch(Dollars::isFree)) {
                    addColumn(typed, () -> collector.collect(expression));
                }
            }
        }
    }

    void addNumber(String name, Term value) {
        addColumn(new Labelled(name, name), () -> collector.number(new Typed.Scalar(Type.LONG, value)));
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

    Set<Collecting.Extra> extras() {
        return Set.copyOf(extras);
    }

    /** Whether any is named by what a process had mapped at the time, which only a frame has. */
    boolean needProcesses() {
        return columns.stream()
                .map(Column::reading)
                .anyMatch(reading -> reading instanceof Reading.UserCallers
                        || (reading instanceof Reading.Result result && result.display() == Display.USER_SYMBOL));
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
            addColumn(new Labelled(name, name), () -> collector.collectVariable(name, followsPointer));
        }
    }

    private void addWhole(String name, Collecting.Extra extra, Reading reading) {
        extras.add(extra);
        if (!has(name)) {
            columns.add(new Column(name, reading, extra != Collecting.Extra.USER_STACK && name.startsWith("$")));
        }
    }

    private boolean has(String name) {
        return columns.stream().anyMatch(column -> column.name().equals(name));
    }

    private void addColumn(Labelled typed, Supplier<Collected> compile) {
        String name = typed.label();
        try {
            Collected collected = compile.get();
            if (collected.value() instanceof Typed.Unavailable(Type _, String reason)) {
                absences.put(name, reason);
            }
            columns.add(new Column(name, take(collected), !typed.isRenamed() && isKnownToGdb.test(name)));
        } catch (Failure e) {
            failures.put(name, e);
            columns.add(new Column(name, new Reading.Missing()));
        }
    }
}
