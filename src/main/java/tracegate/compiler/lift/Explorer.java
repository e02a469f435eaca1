package tracegate.compiler.lift;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;
import static tracegate.arch.known.Architectures.HOST;
import static tracegate.compiler.lift.symbolic.Algebra.compare;
import static tracegate.compiler.lift.symbolic.Algebra.not;
import static tracegate.compiler.lift.symbolic.Algebra.plus;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.arch.FunctionCode;
import tracegate.compiler.lift.arm64.Arm64Processor;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.Expr.Area;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.compiler.lift.symbolic.Processor;
import tracegate.compiler.lift.x86.X86Processor;
import tracegate.platform.bpf.Relation;
import tracegate.platform.support.Memory;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.JumpLabel;
import tracegate.target.kernel.Kernel;

/** Follows every path of a kernel function, and those of the functions that it calls. */
final class Explorer {
    private static final int MAX_STEPS = 100_000;
    private static final int MAX_STEPS_UNDIVIDED = 5000;

    private final Kernel kernel;
    private final Memory code;
    private final Route.Layout layout;
    private final Map<List<Expr>, Optional<Expr>> tables = new HashMap<>();
    private int steps;

    Explorer(Kernel kernel, Memory code, Route.Layout layout) {
        this.kernel = kernel;
        this.code = code;
        this.layout = layout;
    }

    /** Empty if no path reaches the goal. Throws {@link NotUnderstood}. */
    <T> Optional<T> explore(long function, List<Expr> arguments, Goal<T> goal) {
        Route route = new Route(layout);
        Processor processor = switch (HOST.family()) {
            case X86_64 -> X86Processor.calling(function, arguments, code, route);
            case ARM64 -> Arm64Processor.calling(function, arguments, code, route);
        };
        return follow(processor, route, Set.of(), goal);
    }

    /** {@code forks} has the places at which the path has divided. */
    private <T> Optional<T> follow(Processor processor, Route route, Set<List<Long>> forks, Goal<T> goal) {
        for (int undivided = 0; processor.next() != Processor.CALLER; undivided++) {
            if (++steps > MAX_STEPS || undivided > MAX_STEPS_UNDIVIDED) {
                throw new NotUnderstood("has too many paths");
            }
            List<Long> place = processor.place();
            String function = functionAt(processor.next());
            Optional<T> reached = goal.at(function, route);
            if (reached.isPresent() || isFatal(processor, function)) {
                return reached;
            }
            try {
                step(processor, route, function);
            } catch (Route.Undecided undecided) {
                if (forks.contains(place) && !undecided.isOneOfMany) {
                    throw new NotUnderstood("has a loop" + where(place));
                }
                Set<List<Long>> more =
                        Stream.concat(forks.stream(), Stream.of(place)).collect(toSet());
                return divide(undecided.condition, goal, assumed -> {
                    Route branch = route.assuming(assumed);
                    return follow(processor.copyInto(branch), branch, more, goal);
                });
            } catch (NotUnderstood e) {
                throw new NotUnderstood(e.getMessage() + where(place));
            }
        }
        return goal.atReturn(route);
    }

    private String where(List<Long> place) {
        return ", at " + kernel.kallsyms().describe(place.getLast());
    }

    /** The name of the function that starts at the address, or "". */
    private String functionAt(long address) {
        return kernel.kallsyms()
                .containing(address)
                .filter(symbol -> symbol.address() == address)
                .map(Symbol::name)
                .orElse("");
    }

    /** The kernel would not have lived to make a record. */
    private boolean isFatal(Processor processor, String function) {
        return (!function.isEmpty() && FunctionCode.FATAL.matcher(function).matches())
                || (processor.isAtTrap() && !kernel.code().isWarning(processor.next()));
    }

    private void step(Processor processor, Route route, String function) {
        if (!function.isEmpty() && (new Routines(processor, route).run(function) || runByTable(processor, route))) {
            return;
        }
        Optional<JumpLabel> label = kernel.code().labelAt(processor.next());
        if (label.isPresent()) {
            Expr isEnabled =
                    compare(Relation.NE, new Expr.Load(Expr.of(label.get().key()), Integer.BYTES), Expr.ZERO);
            boolean jumps = route.holds(isEnabled) == label.get().jumpsWhileEnabled();
            processor.jump(jumps ? label.get().target() : processor.afterNext());
        } else if (processor.isAtTrap()) {
            processor.jump(processor.afterNext());
        } else {
            processor.step();
        }
    }

    /** For a function that is given an array in the record and a number, and spells the number out there. */
    private boolean runByTable(Processor processor, Route route) {
        Expr array = processor.argument(0);
        Optional<EventFormat.Field> field = layout.format().fields().stream()
                .filter(each ->
                        each.storage() == EventFormat.Storage.ARRAY && array.equals(plus(Area.RECORD, each.offset())))
                .findFirst();
        if (field.isEmpty()
                || processor.argument(1).uses(Area.STACK)
                || processor.place().get(processor.place().size() - 2) == Processor.CALLER) {
            return false;
        }
        List<Expr> arguments = List.of(array, processor.argument(1));
        List<Expr> call = List.of(Expr.of(processor.next()), array, arguments.getLast());
        if (!tables.containsKey(call)) {
            tables.put(call, Spellings.addressFor(this, processor.next(), arguments, field.get()));
        }
        Optional<Expr> spelling = requireNonNull(tables.get(call));
        spelling.ifPresent(source -> {
            route.copyWhole(array, source, Expr.of(field.get().size()));
            processor.returnWith(Routines.NOTHING);
        });
        return spelling.isPresent();
    }

    private static <T> Optional<T> divide(Expr condition, Goal<T> goal, Function<Expr, Optional<T>> assuming) {
        Optional<T> ifTrue = assuming.apply(condition);
        // Who is listening decides whether there is a record, and nothing in it.
        if (ifTrue.isPresent() && condition.uses(Area.LISTENERS)) {
            return ifTrue;
        }
        Optional<T> ifFalse = assuming.apply(not(condition));
        return ifTrue.isEmpty() || ifFalse.isEmpty()
                ? ifTrue.or(() -> ifFalse)
                : Optional.of(goal.either(condition, ifTrue.get(), ifFalse.get()));
    }
}
