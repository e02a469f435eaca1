package tracegate.trace;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.compiler.Script;
import tracegate.lang.check.Checker;
import tracegate.lang.check.Collected;
import tracegate.lang.check.Collector;
import tracegate.lang.check.Dollars;
import tracegate.lang.check.GdbSubset;
import tracegate.lang.check.Term;
import tracegate.lang.check.Typed;
import tracegate.lang.check.Vocabulary;
import tracegate.lang.kernel.Running;
import tracegate.lang.lower.Collecting;
import tracegate.lang.lower.Conditioned;
import tracegate.lang.syntax.ExpressionText;
import tracegate.locate.Location;
import tracegate.run.ProbeInfo;
import tracegate.run.Tracepoint;
import tracegate.support.Failure;
import tracegate.types.Type;
import tracegate.values.Column;
import tracegate.values.HitSchema;
import tracegate.values.Reading;
import tracegate.x86.Register;

/** A {@link Query} compiled for one of its locations, each of which has its own scope. */
final class LocatedQuery {
    private static final Pattern BUFFER = Pattern.compile(".*buf.*|optval");

    private final Query query;
    private final long address;
    private final Vocabulary names;
    private final Optional<Term> condition;
    private final Collector collector;
    private final List<Term> actions = new ArrayList<>();
    private final Set<Collecting.Extra> extras = EnumSet.noneOf(Collecting.Extra.class);
    private final List<Column> columns = new ArrayList<>();
    private final Map<String, Failure> failures = new HashMap<>();
    private final Map<String, String> absences = new HashMap<>();
    private Reading comm = new Reading.Missing();

    private LocatedQuery(Query query, long address, Vocabulary names, Optional<Term> condition) {
        this.query = query;
        this.address = address;
        this.names = names;
        this.condition = condition;
        this.collector = new Collector(names, query.probe().stringSize());
    }

    /** Fails if the condition does not compile here. An expression that does not is unavailable. */
    static LocatedQuery of(Query query, Location location, Vocabulary names) {
        if (query.onReturn() && location.isInlined()) {
            throw new Failure("an inlined function has no return to probe", "use $kret at its caller");
        }
        Optional<Term> condition = query.probe()
                .condition()
                .map(text -> new Checker(names).valueOf(text).term());
        LocatedQuery located = new LocatedQuery(query, location.address(), names, condition);
        located.collectAll();
        return located;
    }

    private void collectAll() {
        if (query.onReturn()) {
            extras.add(Collecting.Extra.ON_RETURN);
        }
        if (query.isRecorded()) {
            extras.add(Collecting.Extra.INPUTS);
        }
        query.expressions().forEach(this::add);
        if (query.inKernel()) {
            comm = take(collector.collect(Running.COMM));
        }
    }

    /** Why an expression that the user typed is wrong here. */
    Optional<Failure> failureOf(String expression) {
        return Optional.ofNullable(failures.get(expression));
    }

    /** Why it has no value here although it is right, to complete a sentence about it. */
    Optional<String> absenceOf(String expression) {
        return Optional.ofNullable(absences.get(expression));
    }

    HitSchema schema(ProbeInfo probe) {
        return new HitSchema(query.title(), probe.layout(), probe.event(), columns, comm);
    }

    boolean isConditionKnownToGdb() {
        return query.probe().condition().map(new GdbSubset(names)::parses).orElse(true);
    }

    Tracepoint tracepoint() {
        Script collecting = new Collecting(actions, extras, query.probe().count());
        Script script =
                condition.<Script>map(test -> new Conditioned(test, collecting)).orElse(collecting);
        return new Tracepoint(1, address, true, script, query.title());
    }

    private void add(String expression) {
        switch (expression) {
            case "$args" -> names.arguments().forEach(name -> addVariable(name, true));
            case "$locals" -> names.locals().forEach(name -> addVariable(name, true));
            case Query.DEFAULT_ARGUMENTS ->
                names.arguments()
                        .forEach(name -> addVariable(name, !BUFFER.matcher(name).matches()));
            case "$regs" ->
                Stream.of(Register.values())
                        .forEach(register ->
                                addWhole("$" + register, Collecting.Extra.REGISTERS, new Reading.InRegister(register)));
            case "$bt" -> addWhole(expression, Collecting.Extra.STACK, new Reading.Callers());
            case "$_sdata" -> addWhole(expression, Collecting.Extra.RECORD, new Reading.OwnRecord());
            default -> {
                if (!has(expression)
                        || ExpressionText.dollarNames(expression).stream().anyMatch(Dollars::isFree)) {
                    addColumn(expression, () -> collector.collect(expression));
                }
            }
        }
    }

    private void addVariable(String name, boolean followsPointer) {
        if (!has(name)) {
            addColumn(name, () -> collector.collectVariable(name, followsPointer));
        }
    }

    private void addWhole(String name, Collecting.Extra extra, Reading reading) {
        extras.add(extra);
        if (!has(name)) {
            columns.add(new Column(name, reading));
        }
    }

    private boolean has(String name) {
        return columns.stream().anyMatch(column -> column.name().equals(name));
    }

    private void addColumn(String name, Supplier<Collected> compile) {
        try {
            Collected collected = compile.get();
            if (collected.value() instanceof Typed.Unavailable(Type _, String reason)) {
                absences.put(name, reason);
            }
            columns.add(new Column(name, take(collected), query.isRecorded() && new GdbSubset(names).includes(name)));
        } catch (Failure e) {
            failures.put(name, e);
            columns.add(new Column(name, new Reading.Missing()));
        }
    }

    private Reading take(Collected collected) {
        collected.action().ifPresent(actions::add);
        return collected.action().isEmpty() ? new Reading.Missing() : Reading.Result.of(collected);
    }
}
