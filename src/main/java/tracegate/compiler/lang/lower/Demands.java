package tracegate.compiler.lang.lower;

import static java.util.stream.Collectors.toSet;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Target;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Term;
import tracegate.platform.support.Failure;
import tracegate.result.layout.TableLayout;

/** What some terms ask of a hook and of the verifier. */
record Demands(List<Term> parts) {
    private static final int MAX_READS = 400;

    /** An assignment takes the verifier about 60,000 instructions. */
    private static final int MAX_KEYED = 16;

    /** Each scan of a string has a table, and a program can use only 64 maps. */
    private static final int MAX_SCANS = 32;

    /** The verifier follows a million instructions, and each of these takes it nearly 100,000. */
    private static final int MAX_LONG_SCANS = 8;

    /** The verifier follows the scans again for each of the four places where a record can wait. */
    private static final int MAX_LONG_SCANS_WITH_RECORD = 2;

    static Demands of(List<Term> terms) {
        return new Demands(
                terms.stream().flatMap(term -> term.everyPart().stream()).toList());
    }

    boolean readsRecord() {
        return given().anyMatch(Op.RecordAddress.class::isInstance);
    }

    boolean readsMemory() {
        return reads() + count(Term.Scan.class) + count(Term.SureLoad.class) > 0 || readsRecord();
    }

    private boolean readsBeyondTask() {
        return parts.stream()
                .filter(term -> term instanceof Term.Load || term instanceof Term.Copy || term instanceof Term.Scan)
                .anyMatch(read -> !startsAtTask(read));
    }

    private boolean startsAtTask(Term term) {
        return term.everyPart().stream()
                .anyMatch(part -> part instanceof Term.Bound(int number)
                        ? all(Term.Let.class)
                                .anyMatch(let -> let.number() == number
                                        && let.value().everyPart().contains(Term.Given.currentTask()))
                        : part.equals(Term.Given.currentTask()));
    }

    private boolean readsPerCpu() {
        return given().anyMatch(Op.KernelArea.class::isInstance);
    }

    /** The traits that these terms have, whether they stand in a condition or in an action. */
    private Set<Needs.Trait> traits() {
        Map<Needs.Trait, Boolean> traits = Map.of(
                Needs.Trait.READS_MEMORY,
                readsMemory(),
                Needs.Trait.READS_BEYOND_TASK,
                readsBeyondTask(),
                Needs.Trait.READS_CLOCK,
                parts.contains(Term.Given.clock()),
                Needs.Trait.READS_PER_CPU,
                readsPerCpu(),
                Needs.Trait.NAMES_CGROUPS,
                given().anyMatch(source -> source instanceof Op.ReadCgroup || source instanceof Op.TestOwner),
                Needs.Trait.READS_RECORD,
                readsRecord(),
                Needs.Trait.PAIRED,
                all(Term.Keyed.class).anyMatch(keyed -> keyed.layout().holdsCalls()));
        return traits.keySet().stream().filter(traits::get).collect(toSet());
    }

    /** What another script needs, with these terms' needs and these traits added. */
    Needs addedTo(Needs other, Map<Needs.Trait, Boolean> more) {
        return new Needs(
                Stream.concat(other.computed().stream(), registers().stream()).collect(toSet()),
                other.collected(),
                Stream.of(
                                other.traits().stream(),
                                traits().stream(),
                                more.keySet().stream().filter(more::get))
                        .flatMap(traits -> traits)
                        .collect(toSet()));
    }

    Optional<TableLayout> table() {
        return all(Term.Count.class).map(Term.Count::table).findFirst();
    }

    /** No less than what they put into a frame. */
    int frameBytes() {
        long items = count(Term.Keep.class) + count(Term.Copy.class);
        // Each item may have a mark, and so may the stack, $rip and a fault.
        return (int) (Long.BYTES * (items + Math.ceilDiv(items + 3, Long.BYTES)))
                + all(Term.Copy.class)
                        .mapToInt(copy -> Math.ceilDiv(copy.room() + (copy.isFixed() ? 0 : 1), Long.BYTES) * Long.BYTES)
                        .sum();
    }

    boolean copyOnlyFixedLengths() {
        return all(Term.Copy.class).allMatch(Term.Copy::isFixed);
    }

    /** Whether the terms assign a variable, or may stop the run. */
    boolean haveEffects() {
        return parts.stream()
                .anyMatch(term -> term.isAssignment()
                        || (term instanceof Term.Divide divide
                                && !(divide.right() instanceof Term.Constant(long divisor) && divisor != 0)));
    }

    Set<Register> registers() {
        return given().flatMap(source ->
                        source instanceof Op.ReadRegister(Register register) ? Stream.of(register) : Stream.empty())
                .collect(toSet());
    }

    /** {@code subject} is what the terms are, in a message. */
    void check(Target target, String subject) {
        registers().stream().sorted().forEach(target.hook()::require);
        requireAtMost(MAX_READS, reads(), subject, "reads of memory");
        requireAtMost(MAX_KEYED, count(Term.Keyed.class), subject, "uses of keyed variables");
        requireAtMost(MAX_SCANS, count(Term.Scan.class), subject, "tests of strings");
        requireAtMost(
                readsRecord() ? MAX_LONG_SCANS_WITH_RECORD : MAX_LONG_SCANS,
                parts.stream()
                        .filter(term -> term instanceof Term.Scan scan && scan.isLong())
                        .count(),
                subject,
                "searches through whole strings");
    }

    private static void requireAtMost(int limit, long count, String subject, String things) {
        if (count > limit) {
            throw new Failure(
                    "%s has %d %s, and the limit is %d".formatted(subject, count, things, limit), "shorten it");
        }
    }

    private long reads() {
        return count(Term.Load.class) + count(Term.Copy.class);
    }

    private Stream<Op.Pure> given() {
        return parts.stream()
                .flatMap(term -> term instanceof Term.Given(Op.Pure source) ? Stream.of(source) : Stream.empty());
    }

    private long count(Class<? extends Term> kind) {
        return all(kind).count();
    }

    private <T extends Term> Stream<T> all(Class<T> kind) {
        return parts.stream().filter(kind::isInstance).map(kind::cast);
    }
}
