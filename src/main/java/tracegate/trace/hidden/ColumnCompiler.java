package tracegate.trace.hidden;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import org.jspecify.annotations.Nullable;
import tracegate.bytecode.Expression;
import tracegate.gdb.session.GdbTracepoint;
import tracegate.values.CType;
import tracegate.values.Reading;
import tracegate.x86.Register;

/** Has GDB compile an expression twice at one address: to collect it at a hit, and to get its value from the frame. */
public final class ColumnCompiler {
    /** A column, and a tracepoint that does nothing but collect it. */
    public record Part(Reading reading, GdbTracepoint collector) {}

    /** Stands in for trace variables in questions about types, since they have none until they have a value. */
    private static final String ANY_LONG = "$tracegate_long";

    private final ExpressionCompiler compiler;
    private final GdbTypes types;
    private final String location;
    private final int stringSize;

    public ColumnCompiler(ExpressionCompiler compiler, long address, int stringSize) {
        this.compiler = compiler;
        this.location = "*0x" + Long.toHexString(address);
        this.stringSize = stringSize;
        GdbMi gdb = compiler.enterScope(address);
        gdb.console("set " + ANY_LONG + " = (long) 1");
        this.types = new GdbTypes(gdb);
    }

    public Part compile(String expression, int index) {
        try {
            return switch (expression) {
                case "$bt" -> new Part(new Reading.Callers(), only(null, "collect $bt"));
                case "$_sdata" -> new Part(new Reading.OwnRecord(), only(null, "collect $_sdata"));
                default -> value(expression, index);
            };
        } catch (GdbMi.Complaint e) {
            throw compiler.failure(e, location);
        }
    }

    public GdbTracepoint only(@Nullable String condition, String... actions) {
        return compiler.compile(location, condition, List.of(actions)).getFirst();
    }

    private Part value(String expression, int index) {
        String typed = representative(expression);
        Declarator declaration = types.declaration(typed);
        boolean unsized = declaration.isArray() && declaration.arrayLength() == 0;
        if ((declaration.isPointer() || unsized) && types.holdsText(typed, declaration)) {
            // Without the cast, GDB collects only the pointer if it is a plain variable.
            String pointer = (unsized ? "(char *) &(" : "(char *) (") + expression + ")";
            return part(pointer, "collect/s" + stringSize + " " + pointer, Reading.StringAt::new);
        }
        if (declaration.isFunction() || unsized) {
            return computed(new CType.Pointer(), "&(" + expression + ")");
        }
        CType type = types.of(typed);
        if (!type.fitsWord()) {
            return stored(type, expression);
        }
        if (!compiler.usesOwnVariable(expression)) {
            return computed(type, expression);
        }
        // A frame keeps only a variable's last value, and a later expression may assign another.
        String copy = compiler.declare("p_value_" + index);
        return part(
                copy, "collect " + copy + " = (long) (" + expression + ")", code -> new Reading.Computed(type, code));
    }

    /** An expression of the same type that GDB can examine. For "c ? a : b" it would give the type of just one side. */
    private String representative(String expression) {
        String plain = ExpressionText.VARIABLE
                .matcher(expression)
                .replaceAll(
                        name -> Matcher.quoteReplacement(compiler.isVariable(name.group(1)) ? ANY_LONG : name.group()));
        List<String> sides = ExpressionText.alternatives(plain);
        if (sides.size() == 1) {
            return plain;
        }
        return sides.stream()
                .filter(side -> !(types.of(side) instanceof CType.Int))
                .findFirst()
                .orElse(sides.stream().collect(joining(") + (", "(", ")")));
    }

    private Part computed(CType type, String expression) {
        return part(expression, "collect " + expression, code -> new Reading.Computed(type, code));
    }

    private Part stored(CType type, String expression) {
        GdbTracepoint collector = only(null, "collect " + expression);
        List<Register> registers = collector.script().registers().stream()
                .filter(register -> register != Register.RIP)
                .toList();
        if (!collector.script().readsMemory() && registers.size() == 1 && type.size() <= Long.BYTES) {
            return new Part(new Reading.Computed(type, codeOf("$" + registers.getFirst())), collector);
        }
        return new Part(new Reading.InMemory(type, codeOf("&(" + expression + ")")), collector);
    }

    /** Bytecode for the value of an expression is that of a condition. */
    public Expression codeOf(String expression) {
        return only(expression).script().condition().orElseThrow();
    }

    private Part part(String value, String action, Function<Expression, Reading> reading) {
        GdbTracepoint both = only(value, action);
        return new Part(reading.apply(both.script().condition().orElseThrow()), both);
    }
}
