package tracegate.arch.arm64;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.platform.bpf.AluOp;

/** All that an instruction does, apart from choosing the next one. Its values are all computed before anything changes. */
public record Effect(List<Assignment> assignments, List<Store> stores, Optional<FlagChange> flags) {
    static final Effect NONE = new Effect(List.of(), List.of(), Optional.empty());

    /** {@code register} is {@link #NOWHERE} for the zero register, and for one that no probe has. */
    public record Assignment(int register, Value value) {
        public static final int NOWHERE = -1;
    }

    public record Store(Value address, int size, Value value) {}

    /**
     * The flags become those of an addition, a subtraction or an AND, if the condition holds.
     *
     * @param otherwise the processor's state if the condition does not hold
     */
    public record FlagChange(AluOp operator, Value left, Value right, int bits, Condition condition, long otherwise) {
        static final FlagChange UNKNOWN = of(AluOp.SUB, Value.unknownOf(), Value.of(0), Long.SIZE);

        static FlagChange of(AluOp operator, Value left, Value right, int bits) {
            return new FlagChange(operator, left, right, bits, Condition.ALWAYS, 0);
        }
    }

    Effect assigning(int register, Value value) {
        return new Effect(
                Stream.concat(assignments.stream(), Stream.of(new Assignment(register, value)))
                        .toList(),
                stores,
                flags);
    }

    Effect reading(Value value) {
        return assigning(Assignment.NOWHERE, value);
    }

    Effect storing(Value address, int size, Value value) {
        return new Effect(
                assignments,
                Stream.concat(stores.stream(), Stream.of(new Store(address, size, value)))
                        .toList(),
                flags);
    }

    Effect setting(FlagChange change) {
        return new Effect(assignments, stores, Optional.of(change));
    }

    Optional<Value> valueOf(int register) {
        return assignments.stream()
                .filter(each -> each.register() == register)
                .map(Assignment::value)
                .findFirst();
    }

    /** Every value that it uses. */
    Stream<Value> parts() {
        return Stream.of(
                        assignments.stream().map(Assignment::value),
                        stores.stream().flatMap(store -> Stream.of(store.address(), store.value())),
                        flags.stream().flatMap(change -> Stream.of(change.left(), change.right())))
                .flatMap(values -> values)
                .flatMap(Value::parts);
    }

    /** The test of the flags on which its results depend. */
    public Optional<Condition> condition() {
        return Stream.concat(
                        parts().flatMap(part ->
                                part instanceof Value.Chosen chosen ? Stream.of(chosen.condition()) : Stream.empty()),
                        flags.stream().map(FlagChange::condition))
                .filter(each -> each.test() != Condition.Test.ALWAYS)
                .findFirst();
    }
}
