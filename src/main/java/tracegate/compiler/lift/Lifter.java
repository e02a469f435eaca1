package tracegate.compiler.lift;

import static tracegate.compiler.lift.symbolic.Algebra.extend;

import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.compiler.lift.symbolic.Algebra;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.Expr.Area;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.platform.support.Memory;
import tracegate.target.btf.BtfTypes;
import tracegate.target.kernel.Argument;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.PerCpuArea;
import tracegate.target.types.Type;

/** Follows an event's {@code perf_trace_<class>} as far as the call that submits the record. */
record Lifter(EventFormat format, Memory code) implements Goal<List<FieldValue>> {
    private static final int MAX_PARTS = 1500;

    /** Throws {@link NotUnderstood}, or a {@link Failure} if the kernel does not say enough about itself. */
    static List<FieldValue> fieldsOf(Kernel kernel, Event event) {
        Lifter lifter = new Lifter(kernel.format(event), kernel.code().snapshot());
        long filler = kernel.code().recordFillerOf(event).orElseThrow(() -> new NotUnderstood("cannot be found"));
        List<Expr> arguments = Stream.concat(
                        Stream.of(Area.LISTENERS),
                        IntStream.range(0, event.arguments().size()).mapToObj(i -> argumentOf(kernel, event, i)))
                .toList();
        List<FieldValue> fields;
        try {
            fields = lifter.follow(kernel, filler, arguments, false);
        } catch (NotUnderstood first) {
            try {
                fields = lifter.follow(kernel, filler, arguments, true);
            } catch (NotUnderstood _) {
                throw first;
            }
        }
        fields.forEach(Lifter::requireKnown);
        return fields;
    }

    private List<FieldValue> follow(Kernel kernel, long filler, List<Expr> arguments, boolean triesEachLength) {
        return new Explorer(kernel, code, layoutIn(kernel.perCpu(), triesEachLength))
                        .explore(filler, arguments, this)
                        .orElseThrow(() -> new NotUnderstood("never submits a record"))
                        .stream()
                        .map(FieldValue::simplified)
                        .toList();
    }

    private Route.Layout layoutIn(PerCpuArea area, boolean triesEachLength) {
        return new Route.Layout(
                format,
                area.symbolicStart(),
                area.currentTaskOffset().orElse(-1),
                area.preemptCountInTask().isPresent()
                        ? Algebra.plus(Area.TASK, area.preemptCountInTask().getAsLong())
                        : Algebra.plus(
                                Area.PER_CPU,
                                area.preemptCountOffset()
                                        .orElseThrow(() -> new NotUnderstood("may read the preemption count"))),
                triesEachLength);
    }

    /** Clang's code relies on the caller to extend a narrow one to 32 bits. */
    private static Expr argumentOf(Kernel kernel, Event event, int index) {
        Argument argument = event.arguments().get(index);
        if (argument.size() > Long.BYTES) {
            throw new NotUnderstood("takes an argument that is not passed to a probe");
        }
        boolean isSigned = argument.size() < Integer.BYTES
                && new BtfTypes(kernel.moduleBtf(event.module()).orElseGet(kernel::btf)).of(argument.btfType())
                        instanceof Type.Int type
                && type.signed();
        return extend(new Expr.Argument(index), argument.size() * Byte.SIZE, isSigned);
    }

    @Override
    public Optional<List<FieldValue>> at(String function, Route route) {
        return function.equals("perf_trace_run_bpf_submit")
                ? Optional.of(Draft.fieldsOf(format, route.writes, route.record, code).stream()
                        .map(value -> value.asStringAmong(route.lengths))
                        .toList())
                : Optional.empty();
    }

    @Override
    public Optional<List<FieldValue>> atReturn(Route route) {
        return Optional.empty();
    }

    @Override
    public List<FieldValue> either(Expr condition, List<FieldValue> ifTrue, List<FieldValue> ifFalse) {
        return IntStream.range(0, ifTrue.size())
                .mapToObj(i -> ifTrue.get(i).or(condition, ifFalse.get(i)))
                .toList();
    }

    private static void requireKnown(FieldValue value) {
        List<Expr> parts = value.operands()
                .flatMap(operand -> operand.parts(MAX_PARTS).stream())
                .toList();
        String name = value.field().name();
        if (parts.size() > MAX_PARTS) {
            throw new NotUnderstood("has too many ways of making " + name);
        }
        for (Expr part : parts) {
            if (part instanceof Expr.Unknown(String what)) {
                throw new NotUnderstood("makes " + name + " depend on " + what);
            }
            if (part instanceof Area && part != Area.TASK && part != Area.PER_CPU) {
                throw new NotUnderstood("makes " + name + " in a buffer of its own");
            }
        }
    }
}
