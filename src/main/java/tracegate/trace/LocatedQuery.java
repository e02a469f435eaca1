package tracegate.trace;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import tracegate.bytecode.BytecodeScript;
import tracegate.gdb.session.GdbTracepoint;
import tracegate.gdb.session.Miscompilations;
import tracegate.run.ProbeInfo;
import tracegate.run.Tracepoint;
import tracegate.support.Failure;
import tracegate.trace.hidden.ColumnCompiler;
import tracegate.trace.hidden.ExpressionCompiler;
import tracegate.values.CType;
import tracegate.values.Column;
import tracegate.values.HitSchema;
import tracegate.values.Reading;
import tracegate.x86.Register;

/** A {@link Query} compiled for one of its locations, each of which has its own scope and its own bytecode. */
final class LocatedQuery {
    private static final String COMM = "current->comm";
    private static final Pattern BUFFER = Pattern.compile(".*buf.*|optval");

    private final Query query;
    private final long address;
    private final ExpressionCompiler compiler;
    private final ColumnCompiler values;
    private final Condition condition;
    private final List<GdbTracepoint> collectors = new ArrayList<>();
    private final List<Column> columns = new ArrayList<>();
    private final Map<String, Failure> failures = new HashMap<>();
    private Reading comm = new Reading.Missing();

    /** Fails if the condition does not compile here. An expression that does not is unavailable. */
    LocatedQuery(Query query, long address, ExpressionCompiler compiler, ConditionCompiler conditions) {
        this.query = query;
        this.address = address;
        this.compiler = compiler;
        this.values = new ColumnCompiler(compiler, address, query.stringSize());
        this.condition = query.condition()
                .map(text -> conditions.compile(text, address, values))
                .orElse(Condition.NONE);
        if (query.onReturn()) {
            collectors.add(values.only(null, "teval $kret = 0"));
        }
        query.expressions().forEach(this::add);
        if (query.inKernel()) {
            comm = collect(COMM);
        }
    }

    /** Why an expression that the user typed has no value here. */
    Optional<Failure> failureOf(String expression) {
        return Optional.ofNullable(failures.get(expression));
    }

    HitSchema schema(ProbeInfo probe) {
        return new HitSchema(query.title(), probe.layout(), probe.event(), columns, comm);
    }

    boolean isConditionKnownToGdb() {
        return condition.isKnownToGdb();
    }

    Tracepoint tracepoint() {
        GdbTracepoint definition = definition();
        Miscompilations.check(definition);
        return condition.before(definition.toTracepoint());
    }

    /** One tracepoint that does what all the collectors do, in their order. */
    private GdbTracepoint definition() {
        List<BytecodeScript> scripts =
                collectors.stream().map(GdbTracepoint::script).toList();
        BytecodeScript script = new BytecodeScript(
                condition.bytecode(),
                scripts.stream().flatMap(part -> part.registers().stream()).collect(Collectors.toSet()),
                scripts.stream().flatMap(part -> part.actions().stream()).toList(),
                scripts.stream().anyMatch(BytecodeScript::eventData),
                query.passCount());
        List<GdbTracepoint.SourceLine> source =
                new ArrayList<>(List.of(new GdbTracepoint.SourceLine("at", query.title())));
        query.condition()
                .filter(_ -> condition.bytecode().isPresent())
                .ifPresent(text -> source.add(new GdbTracepoint.SourceLine("cond", text)));
        collectors.forEach(
                part -> part.sourceOf("cmd").forEach(text -> source.add(new GdbTracepoint.SourceLine("cmd", text))));
        return new GdbTracepoint(1, address, true, script, List.of(), source);
    }

    private void add(String expression) {
        switch (expression) {
            case "$args" -> compiler.arguments().forEach(this::add);
            case "$locals" -> compiler.locals().forEach(this::add);
            case "$regs" -> addRegisters();
            case Query.DEFAULT_ARGUMENTS -> compiler.arguments().forEach(this::addUnasked);
            default -> {
                if (compiler.usesOwnVariable(expression) || !has(expression)) {
                    addColumn(expression, expression);
                }
            }
        }
    }

    private void addUnasked(String name) {
        addColumn(name, name);
        if (BUFFER.matcher(name).matches() && columns.getLast().reading() instanceof Reading.StringAt) {
            columns.removeLast();
            collectors.removeLast();
            addColumn(name, "(void *) " + name);
        }
    }

    /** Collected together, since then a hook gives those that it has instead of refusing. */
    private void addRegisters() {
        collectors.add(values.only(null, "collect $regs"));
        for (Register register : Register.values()) {
            CType type = register.size() == Long.BYTES ? new CType.Pointer() : new CType.Int(register.size(), false);
            if (!has("$" + register)) {
                columns.add(new Column("$" + register, new Reading.Computed(type, values.codeOf("$" + register))));
            }
        }
    }

    private boolean has(String name) {
        return columns.stream().anyMatch(column -> column.name().equals(name));
    }

    private void addColumn(String name, String expression) {
        try {
            columns.add(new Column(name, collect(expression)));
        } catch (Failure e) {
            failures.put(name, e);
            columns.add(new Column(name, new Reading.Missing()));
        }
    }

    private Reading collect(String expression) {
        ColumnCompiler.Part part = values.compile(expression, columns.size());
        collectors.add(part.collector());
        return part.reading();
    }
}
