package tracegate.lang.lower;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.compiler.Environment;
import tracegate.compiler.GraphBuilder;
import tracegate.compiler.Needs;
import tracegate.compiler.Needs.Trait;
import tracegate.compiler.Script;
import tracegate.compiler.Target;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Value;
import tracegate.lang.check.Term;
import tracegate.support.Failure;
import tracegate.x86.Register;

/** A condition in C before a script that has none of its own. */
public record Conditioned(Term condition, Script actions) implements Script {
    private static final int MAX_READS = 400;
    /** Each has a table, and a program can use only 64 maps. */
    private static final int MAX_SCANS = 32;
    /** The verifier follows a million instructions, and each of these takes it nearly 100,000. */
    private static final int MAX_LONG_SCANS = 8;
    /** It follows them again for each of the four places where a record can wait. */
    private static final int MAX_LONG_SCANS_WITH_RECORD = 2;

    @Override
    public long passCount() {
        return actions.passCount();
    }

    @Override
    public boolean hasCondition() {
        return true;
    }

    @Override
    public boolean eventData() {
        return actions.eventData() || readsRecord();
    }

    @Override
    public Needs needs(Environment environment) {
        Needs later = actions.needs(environment);
        Set<Trait> traits = new HashSet<>(later.traits());
        if (count(Term.Load.class) + count(Term.Scan.class) > 0 || readsRecord()) {
            traits.addAll(List.of(Trait.READS_MEMORY, Trait.CONDITION_READS_MEMORY));
        }
        if (given().anyMatch(Op.KernelArea.class::isInstance)) {
            traits.add(Trait.READS_PER_CPU);
        }
        if (condition.everyPart().stream().anyMatch(Conditioned::isEffect)) {
            traits.add(Trait.CONDITION_HAS_EFFECTS);
        }
        return new Needs(
                Stream.concat(later.computed().stream(), registers()).collect(Collectors.toSet()),
                later.collected(),
                traits);
    }

    private static boolean isEffect(Term term) {
        return term instanceof Term.Assign
                || term instanceof Term.Increase
                || (term instanceof Term.Divide divide
                        && !(divide.right() instanceof Term.Constant(long divisor) && divisor != 0));
    }

    @Override
    public void list(BiConsumer<String, Object> section) {
        actions.list(section);
    }

    @Override
    public void check(Target target) {
        actions.check(target);
        registers().forEach(target.hook()::require);
        requireAtMost(MAX_READS, count(Term.Load.class), "reads of memory");
        requireAtMost(MAX_SCANS, count(Term.Scan.class), "tests of strings");
        requireAtMost(
                readsRecord() ? MAX_LONG_SCANS_WITH_RECORD : MAX_LONG_SCANS,
                condition.everyPart().stream()
                        .filter(term -> term instanceof Term.Scan scan && scan.isLong())
                        .count(),
                "searches through whole strings");
    }

    private static void requireAtMost(int limit, long count, String things) {
        if (count > limit) {
            throw new Failure(
                    "the condition has %d %s, and the limit is %d".formatted(count, things, limit), "shorten it");
        }
    }

    @Override
    public void lower(GraphBuilder builder, Target target) {
        builder.addCondition((escapes, atEnd) -> {
            Lowering lowering =
                    new Lowering(builder, escapes, target.environment().variables());
            Value holds = lowering.valueOf(condition);
            if (readsRecord()) {
                // If the record has been replaced meanwhile, the hit counts as one with a bad address.
                lowering.valueOf(new Term.Given(new Op.RecordAddress(true)));
            }
            builder.end(atEnd.apply(holds));
        });
        actions.lower(builder, target);
    }

    private boolean readsRecord() {
        return given().anyMatch(Op.RecordAddress.class::isInstance);
    }

    private Stream<Register> registers() {
        return given().flatMap(source ->
                source instanceof Op.ReadRegister(Register register) ? Stream.of(register) : Stream.empty());
    }

    private Stream<Op.Pure> given() {
        return condition.everyPart().stream()
                .flatMap(term -> term instanceof Term.Given(Op.Pure source) ? Stream.of(source) : Stream.empty());
    }

    private long count(Class<? extends Term> kind) {
        return condition.everyPart().stream().filter(kind::isInstance).count();
    }
}
